//! Writes the map. A value that has a source is never written.

use super::review::{BLANK, Content, content, has_stray_id, is_common_header, sample};
use super::{FORMAT, HOLE_START, MAX_WALK_STEPS, MAX_WALKS, VERSION};
use crate::json::Json;
use crate::request::Request;
use crate::screens::Knowledge;
use crate::screens::address::{ID, NAME, fits, replace};
use crate::screens::map::{MAX_PARTS, Screen};
use crate::screens::part::{Part, Proof, Reach, USUAL};
use crate::screens::routine::Kind;
use crate::screens::source::{ORIGINS, Source};
use crate::screens::template::{HOLE, Hole};
use crate::url::{Url, split};

#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Audience {
    /// All that is known here, given or learned, with the walks.
    Owner,
    /// What this device has seen for itself, with values only where a rule says `share`.
    Server,
}

/// The page's options, as they bear on a map.
pub trait Rules {
    fn origin(&self) -> &str;
    fn ignores_page(&self, address: &str) -> bool;
    /// `None` if the request may not be sent ahead at all.
    fn shares(&self, request: &Request) -> Option<bool>;
}

/// Members that have their default are left out, so that a person can read the rest.
#[derive(Default)]
struct Object(Vec<(String, Json)>);

impl Object {
    fn with(mut self, name: &str, value: Json) -> Object {
        let is_default = match &value {
            Json::Text(text) => text.is_empty(),
            Json::Number(number) => number == "0",
            Json::List(items) => items.is_empty(),
            Json::Object(members) => members.is_empty(),
            other => *other == Json::Bool(false),
        };
        self.0.extend((!is_default).then(|| (name.into(), value)));
        self
    }

    fn text(self, name: &str, text: &str) -> Object {
        self.with(name, Json::Text(text.into()))
    }

    fn number(self, name: &str, number: i64) -> Object {
        self.with(name, Json::Number(number.to_string()))
    }

    fn flag(self, name: &str, is_set: bool) -> Object {
        self.with(name, Json::Bool(is_set))
    }

    fn end(self) -> Json {
        Json::Object(self.0)
    }
}

pub fn to_json(known: &Knowledge, audience: Audience, rules: &dyn Rules) -> String {
    let writer = Writer { known, audience, rules };
    let (mut screens, mut written) = (Vec::<&Screen>::new(), Vec::new());
    // In a fixed order, so that two maps can be compared.
    for screen in known.map.screens().iter().filter(|screen| writer.may_name(screen)) {
        let Some(json) = writer.screen(screen) else { continue };
        let place = screens.iter().take_while(|other| order(other) <= order(screen)).count();
        screens.insert(place, screen);
        written.insert(place, json);
    }
    let mut map = Object::default().text("format", FORMAT).number("version", VERSION.into());
    map.0.push(("screens".into(), Json::List(written)));
    let mut text = String::new();
    map.with("walks", Json::List(writer.walks(&screens))).end().write(&mut text);
    text
}

/// One screen for the sync server. Once that has heard of it, it also hears that nothing is left of it.
pub fn for_server(known: &Knowledge, screen: &Screen, rules: &dyn Rules) -> Option<Json> {
    let writer = Writer { known, audience: Audience::Server, rules };
    let emptied = || (screen.told != 0).then(|| name(screen).flag("pageLoad", screen.is_document).end());
    writer.may_name(screen).then(|| writer.screen(screen).or_else(emptied))?
}

/// No two screens have the same.
pub fn order(screen: &Screen) -> (&str, &str, bool) {
    (&screen.address, &screen.control, screen.is_document)
}

struct Writer<'a> {
    known: &'a Knowledge,
    audience: Audience,
    rules: &'a dyn Rules,
}

impl Writer<'_> {
    fn may_name(&self, screen: &Screen) -> bool {
        let has_words = || Url::split(&screen.address).params().any(|(_, value)| !value.starts_with(':'));
        !screen.is_private
            && !self.is_ignored(&screen.address)
            && !self.known.names.is_in(&screen.address)
            && !self.known.names.is_in(&screen.control)
            && (self.audience == Audience::Owner || !has_words())
    }

    /// The owner's pattern may ask for digits.
    fn is_ignored(&self, pattern: &str) -> bool {
        self.rules.ignores_page(&pattern.replace(ID, BLANK))
    }

    /// A read's name has the words of its path. Its own screen knows which of those name a record.
    fn plain_name(&self, name: &str) -> String {
        let parts = self.known.map.screens().iter().flat_map(|screen| &screen.reads);
        let known = parts.filter(|part| fits(&part.name, name)).min_by_key(|part| part.name != name);
        let is_personal = |word: &str| self.known.names.is_in(word) || self.known.typing.is_in(word);
        let name = known.map(|part| &*part.name).filter(|_| !name.contains(NAME)).unwrap_or(name);
        replace(name, &|tokens, index| (tokens[index].is_segment && is_personal(tokens[index].text)).then_some(NAME))
    }

    /// The last check, on each text of a part as it would be written.
    fn gives_away(&self, member: &str, value: &Json) -> bool {
        let Json::Text(text) = value else { return false };
        match member {
            "of" if split(text, b' ').nth(1).is_some_and(|url| self.is_ignored(Url::split(url).path)) => true,
            "path" if has_stray_id(text.as_bytes()) => true,
            "from" | "method" | "content-type" => false,
            _ => self.known.names.is_in(text),
        }
    }

    fn screen(&self, screen: &Screen) -> Option<Json> {
        let [mut reads, mut review, mut doors] = [Vec::new(), Vec::new(), Vec::new()];
        for (part, is_door) in screen.reads.iter().map(|it| (it, false)).chain(screen.doors.iter().map(|it| (it, true)))
        {
            let (sample, is_own) = (sample(part), part.proof != Proof::Given);
            let shares = if is_door {
                (!self.rules.ignores_page(&sample.url)).then_some(false)
            } else {
                self.rules.shares(&sample)
            };
            let content = content(&sample);
            let is_plain = content == Content::Plain && part.reach != Reach::One;
            let is_wanted = self.audience == Audience::Owner || is_own && (is_plain || shares == Some(true));
            let is_writable = !(sample.url.contains(HOLE_START) || sample.body.contains(HOLE_START));
            let is_safe = shares.is_some() && !part.is_private && (content != Content::Personal || !is_own);
            if part.share >= USUAL && is_wanted && is_writable && is_safe {
                let list = if is_door {
                    &mut doors
                } else if is_plain {
                    &mut reads
                } else {
                    &mut review
                };
                let json = self.part(part);
                if list.len() < MAX_PARTS && !json.any("", &|member, value| self.gives_away(member, value)) {
                    list.push(json);
                }
            }
        }
        let is_empty = reads.is_empty() && review.is_empty() && doors.is_empty();
        let is_needed = !is_empty || self.audience == Audience::Owner && screen.control.is_empty();
        let written = name(screen).flag("pageLoad", screen.is_document).with("reads", Json::List(reads));
        is_needed.then(|| written.with("toReview", Json::List(review)).with("leadsTo", Json::List(doors)).end())
    }

    fn part(&self, part: &Part) -> Json {
        let mut values = Vec::new();
        let request = part.template.write(&mut |hole| {
            Some(hole.fixed().map(String::from).unwrap_or_else(|| {
                values.push(self.value(hole));
                format!("{HOLE_START}{}}}", values.len())
            }))
        });
        let Request { method, url, headers, body, credential_names, cookies, picked } = request.unwrap_or_default();
        let header = |(name, value): (String, String)| {
            let is_common = value != HOLE && is_common_header(&name, &value);
            (name, if is_common { Json::Text(value) } else { Json::Null })
        };
        let is_relative = Url::split(&url).origin == self.rules.origin();
        Object::default()
            .text("name", &if method.is_empty() { String::new() } else { self.plain_name(&part.name) })
            .text("method", &method)
            .text("url", &url[if is_relative { self.rules.origin().len() } else { 0 }..])
            .text("body", &body)
            .with("values", Json::List(values))
            .with("headers", Json::Object(headers.into_iter().map(header).collect()))
            .with("credentials", Json::List(credential_names.into_iter().map(Json::Text).collect()))
            .flag("withoutCookies", !cookies && !method.is_empty())
            .flag("picked", picked)
            .number("wave", part.wave.into())
            .number("ms", (i64::from(part.ms) + 50) / 100 * 100)
            .number("twins", part.twins.into())
            .flag("afterWrite", part.follows_write)
            .flag("oncePerPage", part.share_again.unwrap_or(self.known.map.rereading) < USUAL)
            .number("onlyFor", if part.reach == Reach::One { part.instance.into() } else { 0 })
            .end()
    }

    /// The latest visits, as far as they went through these screens.
    fn walks(&self, screens: &[&Screen]) -> Vec<Json> {
        let mut walks = Vec::new();
        let visits = self.known.routine.steps().rsplit(|step| step.kind == Kind::EndOfVisit);
        for visit in visits.filter(|_| self.audience == Audience::Owner) {
            let steps = visit.iter().filter_map(|step| match step.kind {
                Kind::Write if step.control.name.is_empty() && !step.is_given => None,
                Kind::Write => Some(Object::default().flag("write", true).end()),
                _ => screens.iter().find(|screen| screen.station() == step.station).map(|screen| name(screen).end()),
            });
            let steps: Vec<Json> = steps.take(MAX_WALK_STEPS).collect();
            if steps.len() > 1 && walks.len() < MAX_WALKS {
                walks.insert(0, Json::List(steps));
            }
        }
        walks
    }

    fn value(&self, hole: &Hole) -> Json {
        let source = |Source { origin, of, path, step, form }: &Source| {
            let from = ORIGINS.iter().find(|(known, _)| known == origin).map_or("", |(_, name)| name);
            Object::default()
                .text("from", from)
                .text("of", &self.plain_name(of))
                .text("path", path)
                .number("step", (*step).into())
                .text("form", form)
                .end()
        };
        let sources = Json::List(hole.sources.iter().map(source).collect());
        Object::default().with("sources", sources).flag("words", hole.takes_words).flag("raw", hole.is_raw).end()
    }
}

fn name(screen: &Screen) -> Object {
    Object::default().text("address", &screen.address).text("control", &screen.control)
}
