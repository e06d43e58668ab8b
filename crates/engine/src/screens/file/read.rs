//! Reads a map. It is a hint from anywhere: each request built from it passes every safety rule before it is sent.

use super::write::order;
use super::{FORMAT, HOLE_START, MAX_WALK_STEPS, MAX_WALKS, VERSION};
use crate::id::Id;
use crate::json::Json;
use crate::limits;
use crate::request::Request;
use crate::screens::Knowledge;
use crate::screens::control::Control;
use crate::screens::derive::{MAX_HOLES, MAX_SOURCES};
use crate::screens::loading::MAX_TWINS;
use crate::screens::map::{MAX_PARTS, MAX_SCREENS, Screen};
use crate::screens::part::{HOPEFUL, Part, Proof, Reach};
use crate::screens::routine::{Kind, Step};
use crate::screens::source::{ORIGINS, Source};
use crate::screens::template::{HOLE, Hole, Template};

/// A form may stand between all the members of a list, so a long one would make a huge request.
const MAX_FORM_BYTES: usize = 64;
const MAX_NAME_BYTES: usize = 1024;

/// Why a map was ignored.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct MapFault(pub String);

type Reading<T> = Result<T, MapFault>;

fn fault<T>(text: &str) -> Reading<T> {
    Err(MapFault(text.into()))
}

/// Adds a map to what is known, or none of it. Gives how many reads its longest walk makes.
pub fn take(known: &mut Knowledge, text: &str, origin: &str) -> Reading<usize> {
    let checksum = Id::checksum(text.as_bytes());
    // What has failed of it since must not come back with each page.
    if known.map.given == checksum {
        return Ok(0);
    }
    if text.len() > limits::MAP_FILE_BYTES {
        return fault("it is larger than 1 MB");
    }
    let Ok(json) = Json::parse(text.trim_start_matches('\u{feff}')) else { return fault("it is not JSON") };
    let file = Members(&json);
    if file.text("format") != Ok(FORMAT.into()) {
        return fault("it is not a map from Forefetch.map()");
    }
    if file.number::<u32>("version")? != VERSION {
        return fault("its version is not one that this release knows");
    }
    let screens = file.list("screens", MAX_SCREENS, &mut |screen| read_screen(screen, origin))?;
    for (index, screen) in screens.iter().enumerate() {
        if !is_path(&screen.address) {
            return wrong("address", "a path that begins with one /");
        }
        if screens[..index].iter().any(|other| order(other) == order(screen)) {
            return Err(MapFault(format!("it has the screen {} twice", screen.address)));
        }
    }
    let (mut steps, mut most_reads) = (Vec::new(), 0);
    for walk in file.items("walks", MAX_WALKS)? {
        let mut reads = 0;
        steps.push(Step::of(Kind::EndOfVisit));
        for step in items(walk, "walks", MAX_WALK_STEPS)?.iter().map(Members) {
            let screen = read_screen(step, origin)?;
            let is_first = steps.last().is_some_and(|last| last.kind == Kind::EndOfVisit);
            let is_it = |it: &&Screen| it.station() == screen.station() && it.is_document == is_first;
            reads += screens
                .iter()
                .find(is_it)
                .map_or(0, |it| it.reads.iter().filter(|part| part.reach != Reach::One).count());
            let kind = if step.flag("write")? { Kind::Write } else { Kind::Screen };
            steps.push(Step::new(kind, screen.station(), "", &Control::default()));
        }
        most_reads = most_reads.max(reads);
    }
    known.map.replace_given(screens, checksum);
    known.routine.replace_walks(steps);
    Ok(most_reads)
}

/// The page's origin is put before it, and must stay the origin.
fn is_path(address: &str) -> bool {
    address.starts_with('/') && !address.starts_with("//")
}

#[derive(Clone, Copy)]
struct Members<'a>(&'a Json);

fn wrong<T>(name: &str, expected: &str) -> Reading<T> {
    Err(MapFault(format!("\"{name}\" must be {expected}")))
}

fn items<'a>(json: &'a Json, name: &str, most: usize) -> Reading<&'a [Json]> {
    match json {
        Json::List(items) if items.len() <= most => Ok(items),
        _ => wrong(name, &format!("a list of at most {most}")),
    }
}

impl<'a> Members<'a> {
    fn text(self, name: &str) -> Reading<String> {
        let most = match name {
            "url" | "body" => limits::REQUEST_BODY_BYTES,
            "address" => limits::URL_BYTES,
            "form" => MAX_FORM_BYTES,
            _ => MAX_NAME_BYTES,
        };
        match self.0.get(name) {
            None => Ok(String::new()),
            Some(Json::Text(text)) if text.len() <= most && !text.contains(HOLE) => Ok(text.clone()),
            Some(_) => wrong(name, &format!("a text of at most {most} bytes")),
        }
    }

    fn number<T: TryFrom<i64>>(self, name: &str) -> Reading<T> {
        let number = self.0.get(name).map_or(Some(0), |number| number.scalar()?.parse::<i64>().ok());
        number.and_then(|number| T::try_from(number).ok()).map_or_else(|| wrong(name, "a small whole number"), Ok)
    }

    fn flag(self, name: &str) -> Reading<bool> {
        match self.0.get(name) {
            None => Ok(false),
            Some(Json::Bool(is_set)) => Ok(*is_set),
            Some(_) => wrong(name, "true or false"),
        }
    }

    fn items(self, name: &str, most: usize) -> Reading<&'a [Json]> {
        self.0.get(name).map_or(Ok(&[]), |list| items(list, name, most))
    }

    fn list<T>(self, name: &str, most: usize, read: &mut dyn FnMut(Members) -> Reading<T>) -> Reading<Vec<T>> {
        let mut list = Vec::new();
        for item in self.items(name, most)? {
            list.push(if matches!(item, Json::Object(_)) {
                read(Members(item))?
            } else {
                wrong(name, "a list of objects")?
            });
        }
        Ok(list)
    }
}

fn read_screen(given: Members, origin: &str) -> Reading<Screen> {
    let (address, control, is_document) = (given.text("address")?, given.text("control")?, given.flag("pageLoad")?);
    let mut screen = Screen { address, control, is_document, ..Screen::default() };
    for name in ["reads", "toReview"] {
        screen.reads.extend(given.list(name, MAX_PARTS, &mut |part| read_part(part, origin))?);
    }
    if screen.reads.iter().any(|part| part.template.request.method.is_empty()) {
        return wrong("method", "given for each read");
    }
    screen.doors = given.list("leadsTo", MAX_PARTS, &mut |part| read_part(part, ""))?;
    Ok(screen)
}

fn read_part(given: Members, origin: &str) -> Reading<Part> {
    let holes = given.list("values", MAX_HOLES, &mut read_hole)?;
    let (mut url, mut body, mut count) = (given.text("url")?, given.text("body")?, 0);
    for text in [&mut url, &mut body] {
        while let Some((before, after)) = text.split_once(&format!("{HOLE_START}{}}}", count + 1)) {
            (*text, count) = ([before, HOLE, after].concat(), count + 1);
        }
    }
    if count != holes.len() || url.contains(HOLE_START) || body.contains(HOLE_START) {
        return wrong("values", "a list with one item for each hole, in order");
    }
    let mut request = Request {
        method: given.text("method")?,
        url: if url.starts_with('/') { [origin, &url].concat() } else { url },
        body,
        cookies: !given.flag("withoutCookies")?,
        picked: given.flag("picked")?,
        ..Request::default()
    };
    for (name, value) in given.0.get("headers").map_or(&[][..], Json::members) {
        request.headers.push((name.to_ascii_lowercase(), value.scalar().unwrap_or(HOLE).into()));
    }
    request.credential_names.extend(given.items("credentials", 16)?.iter().filter_map(Json::scalar).map(String::from));
    let instance = given.number("onlyFor")?;
    Ok(Part {
        template: Template { request, holes },
        name: given.text("name")?,
        wave: given.number("wave")?,
        twins: given.number::<u8>("twins")?.min(MAX_TWINS),
        ms: given.number("ms")?,
        follows_write: given.flag("afterWrite")?,
        share: HOPEFUL,
        share_again: Some(if given.flag("oncePerPage")? { 0.0 } else { HOPEFUL }),
        reach: if instance == 0 { Reach::Presumed } else { Reach::One },
        instance,
        proof: Proof::Given,
        is_private: false,
    })
}

fn read_hole(given: Members) -> Reading<Hole> {
    let sources = given.list("sources", MAX_SOURCES, &mut |source| {
        let from = source.text("from")?;
        let Some((origin, _)) = ORIGINS.iter().find(|(_, name)| *name == from) else {
            return wrong("from", "a known source");
        };
        let (of, path, form) = (source.text("of")?, source.text("path")?, source.text("form")?);
        Ok(Source { origin: *origin, of, path, step: source.number("step")?, form })
    })?;
    Ok(Hole { sources, constant: None, takes_words: given.flag("words")?, is_raw: given.flag("raw")? })
}
