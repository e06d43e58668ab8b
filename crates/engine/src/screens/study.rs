//! What one loading teaches the map.

use super::address::{self, NAME, Token, pattern_of, tokens};
use super::control::Control;
use super::derive::{Evidence, derive, is_operation, value_spans};
use super::exchanges::Exchanges;
use super::facts::{self, Fact};
use super::loading::{Loading, Sighting};
use super::map::{LINKS, MAX_PARTS, Map, Screen, add_part};
use super::names::Names;
use super::part::{DOUBTFUL, HOPEFUL, Part, Proof, Reach, USUAL, learn};
use super::source::{Origin, Scene, Source};
use super::template::HOLE;
use super::typing::Typing;
use crate::flow::Text;
use crate::id::{Id, IdMap};
use crate::request::{Request, label};
use crate::time::Moment;
use crate::url::decode;

/// What one screen may take of the map's room.
const MAX_SCREEN_BYTES: usize = 64 * 1024;

pub struct Study<'a> {
    pub map: &'a mut Map,
    pub loading: &'a Loading,
    pub exchanges: &'a Exchanges,
    pub typing: &'a Typing,
    pub names: &'a Names,
    pub now: Moment,
}

/// A screen's reads, or a control's doors, as they were seen this time.
struct Lesson<'a> {
    scene: Scene<'a>,
    instance: u32,
    pattern: &'a str,
    seen: &'a [Sighting],
    /// What was not seen would have been.
    is_complete: bool,
    /// They may count on from the last of their name.
    may_step: bool,
}

impl Study<'_> {
    /// Gives the station of the screen that was loaded.
    pub fn run(mut self) -> u32 {
        let Study { loading, exchanges, now, .. } = self;
        let (own, has_address) = (loading.names(), !loading.address.is_empty());
        let here =
            Scene { address: &loading.from, control: &loading.control, own: &own, exchanges, step: loading.step, now };
        self.map.loadings += 1;
        let station = if has_address { self.learn_address(here) } else { self.learn_control(here) };
        self.map.make_room();
        station
    }

    fn learn_address(&mut self, here: Scene) -> u32 {
        let Loading { address, is_document, control, reads, .. } = self.loading;
        let scene = Scene { address, ..here };
        let known = self.map.find(address, "", *is_document);
        let mut screen = known.map(|index| self.map.screens.remove(index)).unwrap_or_else(|| Screen {
            address: self.pattern(scene),
            is_document: *is_document,
            ..Screen::default()
        });
        screen.is_private |= self.typing.is_in(&screen.address);
        let instance = Scene { control: &Control::default(), ..scene }.instance();
        let is_complete = !self.loading.is_waiting();
        let lesson = Lesson { scene, instance, pattern: &screen.address, seen: reads, is_complete, may_step: false };
        // Also one from a map: this user's role may read more.
        let is_new = screen.used == 0;
        self.learn_reads(&mut screen.reads, &lesson, is_new);
        let station = self.keep(screen);
        if !control.name.is_empty() && control.link.is_empty() || !control.rows.is_empty() {
            self.learn_door(Scene { own: &[], ..here });
        }
        station
    }

    fn learn_control(&mut self, scene: Scene) -> u32 {
        let (mut screen, is_new) = self.take_control(&self.loading.control);
        let (seen, is_complete) = (&*self.loading.reads, !self.loading.is_waiting());
        let pattern = pattern_with_query(&screen.address, scene.address);
        let lesson = Lesson { scene, instance: scene.instance(), pattern: &pattern, seen, is_complete, may_step: true };
        self.learn_reads(&mut screen.reads, &lesson, is_new);
        self.learn_parts(&mut screen.doors, &Lesson { seen: &[], ..lesson }, is_new);
        self.keep_control(screen, is_new)
    }

    /// A link says where it leads, so only its place in a list is worth knowing.
    fn learn_door(&mut self, scene: Scene) {
        let is_link = !scene.control.link.is_empty();
        let links = Control { name: LINKS.into(), ..Control::default() };
        let (mut screen, is_new) = self.take_control(if is_link { &links } else { scene.control });
        let request = Request { url: self.loading.address.clone(), ..Request::default() };
        let seen = &[Sighting { name: "page".into(), request, ..Sighting::default() }];
        let pattern = &pattern_with_query(&screen.address, scene.address);
        let lesson = Lesson { scene, instance: scene.instance(), pattern, seen, is_complete: !is_link, may_step: true };
        self.learn_parts(&mut screen.doors, &lesson, is_new || is_link);
        screen.doors.retain(|door| !is_link || door.template.has_source(&|source| source.origin == Origin::Row));
        if !screen.doors.is_empty() {
            self.keep_control(screen, is_new && !is_link);
        }
    }

    fn take_control(&mut self, control: &Control) -> (Screen, bool) {
        match self.map.of_control(&self.loading.from, control) {
            Some(index) => (self.map.screens.remove(index), false),
            None => {
                let (address, control) = (self.map.place(&self.loading.from), control.name.clone());
                (Screen { is_private: self.typing.is_in(&address), address, control, ..Screen::default() }, true)
            }
        }
    }

    /// A control that takes nothing from its row is not one of many alike, so its position is part of its name.
    fn keep_control(&mut self, mut screen: Screen, is_new: bool) -> u32 {
        let is_own = |source: &Source| matches!(source.origin, Origin::Row | Origin::Control);
        if is_new && !screen.reads.iter().chain(&screen.doors).any(|part| part.template.has_source(&is_own)) {
            screen.control = self.loading.control.name_with_position();
        }
        self.keep(screen)
    }

    fn keep(&mut self, screen: Screen) -> u32 {
        let station = screen.station();
        self.map.screens.push(Screen { used: self.map.loadings, is_news: true, ..screen });
        station
    }

    /// A word of the address is a record's name if a reply has it too, and it goes into a read or was in the row.
    fn pattern(&self, scene: Scene) -> String {
        let texts: Vec<Text> = self.loading.reads.iter().map(|read| Text::of_request(&read.request)).collect();
        let mut words = IdMap::default();
        for token in tokens(scene.address) {
            words.insert(Id::checksum(decode(token.text, !token.is_segment).as_bytes()), ());
        }
        let facts = facts::gather(scene, &words);
        pattern_of(scene.address, &|tokens: &[Token], index| {
            let (token, next) = (&tokens[index], tokens.get(index + 1));
            let word = decode(token.text, !token.is_segment);
            let is_read = texts.iter().any(|text| {
                (0..text.fields.len())
                    .any(|at| text.get(&text.fields[at].span) == word.as_bytes() && !is_operation(text, at))
            });
            let is_data =
                |fact: &Fact| fact.value == word && (fact.source.origin == Origin::Row || is_read && !fact.is_listed);
            let is_collection = token.is_segment && next.is_some_and(|it| it.is_segment && label::is_value(it.text));
            // A last segment may be a screen that somebody is called after.
            let is_tenant = next.is_some_and(|it| it.is_segment) && self.names.is_in(token.text);
            !is_collection && facts.iter().any(is_data)
                || !token.is_segment && is_read
                || is_tenant
                || self.typing.is_in(token.text)
        })
    }

    fn learn_reads(&mut self, parts: &mut Vec<Part>, lesson: &Lesson, is_new: bool) {
        let outcomes = self.learn_parts(parts, lesson, is_new);
        for (read, outcome) in lesson.seen.iter().zip(outcomes) {
            if self.loading.is_document {
                self.map.note_opening_route(read.route);
            } else {
                self.map.note_route(read.route, outcome);
            }
        }
    }

    /// Tells of each sighting whether it was foreseen, if it could have been.
    fn learn_parts(&mut self, parts: &mut Vec<Part>, lesson: &Lesson, is_new: bool) -> Vec<Option<bool>> {
        let Lesson { scene, instance, .. } = *lesson;
        let is_known_record = parts.iter().any(|part| part.instance == instance);
        let was_given: Vec<bool> = parts.iter().map(|part| part.proof == Proof::Given).collect();
        let (mut outcomes, mut has_come) = (vec![None; lesson.seen.len()], vec![false; parts.len()]);
        for is_lenient in [false, true] {
            for (seen, outcome) in lesson.seen.iter().zip(&mut outcomes).filter(|(_, outcome)| outcome.is_none()) {
                let explain =
                    |index: usize| Some((index, parts[index].template.explain(&seen.request, scene, is_lenient)?));
                let Some((index, values)) = (0..parts.len()).filter(|at| !has_come[*at]).find_map(explain) else {
                    continue;
                };
                (has_come[index], *outcome) = (true, Some(true));
                parts[index].template.narrow(&seen.request, values, scene);
                self.credit(&mut parts[index], seen, lesson);
            }
        }
        let (mut right, mut wrong) = (0, 0);
        for (index, part) in parts.iter_mut().enumerate() {
            let could_have =
                lesson.is_complete && !has_come[index] && (self.loading.has_written || !part.follows_write);
            let missed = part.request(scene, instance).filter(|_| could_have);
            let was_usual = part.share >= USUAL;
            match missed.map(|request| part.miss(&request, scene, instance, self.map.rereading)) {
                Some(true) if was_usual && !lesson.may_step => learn(&mut self.map.rereading, false, 0.1),
                Some(false) => wrong += u8::from(was_given[index]),
                _ => right += u8::from(was_given[index] && has_come[index]),
            }
        }
        if right + wrong > 0 {
            self.map.trust += 0.4 * (f32::from(right) / f32::from(right + wrong) - self.map.trust);
        }
        if outcomes.contains(&None) {
            self.add_parts(parts, lesson, &mut outcomes, is_new, is_known_record);
        }
        outcomes
    }

    fn credit(&mut self, part: &mut Part, seen: &Sighting, lesson: &Lesson) {
        let is_again = self.exchanges.was_read(seen.key, lesson.scene.step);
        part.count(true, is_again, self.map.rereading);
        part.confirm(lesson.instance);
        (part.twins, part.follows_write) = (seen.twins, part.follows_write && seen.follows_write);
        if seen.ms > 0 {
            part.ms = if part.ms == 0 { seen.ms } else { part.ms / 2 + seen.ms / 2 };
        }
        if is_again {
            learn(&mut self.map.rereading, true, 0.1);
        }
    }

    fn add_parts(
        &mut self,
        parts: &mut Vec<Part>,
        lesson: &Lesson,
        outcomes: &mut [Option<bool>],
        is_new: bool,
        is_known_record: bool,
    ) {
        let Lesson { scene, instance, .. } = *lesson;
        let is_novel = |(seen, outcome): &(&Sighting, &mut Option<bool>)| {
            outcome.is_none() && !seen.request.url.contains(HOLE) && !seen.request.body.contains(HOLE)
        };
        let novel: Vec<_> = lesson.seen.iter().zip(outcomes).filter(is_novel).collect();
        let mut wanted = IdMap::default();
        for text in novel.iter().map(|(seen, _)| Text::of_request(&seen.request)) {
            value_spans(&text).iter().for_each(|(_, span)| _ = wanted.insert(Id::checksum(text.get(span)), ()));
        }
        let address = address::values(lesson.pattern, scene.address);
        address.iter().for_each(|token| _ = wanted.insert(Id::checksum(token.text.as_bytes()), ()));
        let mut facts = facts::gather(scene, &wanted);
        facts::keep_to_the_row(&mut facts, &address);
        let mut added = Vec::new();
        for (seen, outcome) in novel {
            let name = if lesson.may_step { &*seen.name } else { "" };
            let derived = derive(
                &seen.request,
                &Evidence { scene, address: &address, facts: &facts, answered: seen.answered, name },
            );
            let is_particular = derived.is_elaborate || derived.has_stray_id;
            *outcome = (!is_new && !derived.is_elaborate).then_some(false);
            let is_first_chance = is_new || !is_known_record && !address.is_empty();
            let mut part = Part {
                template: derived.template,
                name: seen.name.clone(),
                wave: seen.wave,
                twins: seen.twins,
                ms: seen.ms,
                // Only a control is known by its write. An address may as well be reached without one.
                follows_write: seen.follows_write && self.loading.address.is_empty(),
                share: if is_first_chance { HOPEFUL } else { DOUBTFUL },
                reach: if is_particular || !is_new && is_first_chance { Reach::One } else { Reach::Presumed },
                instance,
                ..Part::default()
            };
            part.share_again = self.exchanges.was_read(seen.key, scene.step).then_some(part.share);
            self.hide_names(&mut part, &address);
            added.push(part);
        }
        // If nothing tells what one record's screen has in common with another's, nothing is presumed.
        let is_chosen = |part: &Part| part.template.has_source(&Source::is_chosen);
        let is_alike = lesson.may_step || address.is_empty() || parts.iter().chain(&added).any(is_chosen);
        for mut part in added {
            part.reach = if is_alike { part.reach } else { Reach::One };
            add_part(parts, part);
        }
        while parts.len() > MAX_PARTS || parts.iter().map(|it| it.template.bytes()).sum::<usize>() > MAX_SCREEN_BYTES {
            let worth = |part: &Part| (part.share * 10.0) as u8 + 10 * u8::from(part.is_for(instance));
            parts.remove((0..parts.len()).min_by_key(|index| worth(&parts[*index])).unwrap_or(0));
        }
    }

    /// A route's name has the words of its path, and so may have that of a record.
    fn hide_names(&self, part: &mut Part, address: &[Token]) {
        let constants = part.template.holes.iter().filter_map(|hole| hole.constant.clone());
        let names: Vec<String> = constants.chain(address.iter().map(|token| token.text.into())).collect();
        let hide = |name: &mut String| {
            let is_hidden = |token: &Token| token.is_segment && names.iter().any(|name| name == token.text);
            *name = address::replace(name, &|tokens, index| is_hidden(&tokens[index]).then_some(NAME));
        };
        hide(&mut part.name);
        part.template.holes.iter_mut().flat_map(|hole| &mut hole.sources).for_each(|source| hide(&mut source.of));
        let Request { url, body, .. } = &part.template.request;
        let is_left = |token: &Token| token.text.len() > 2 && (url.contains(token.text) || body.contains(token.text));
        part.is_private = address.iter().any(is_left) || self.typing.is_in(url) || self.typing.is_in(body);
    }
}

/// A control belongs to a place, and may carry on any value of the query there.
fn pattern_with_query(place: &str, address: &str) -> String {
    let blanks: Vec<_> = address::values(place, &address::place_of(address)).into_iter().map(|it| it.name).collect();
    pattern_of(address, &|tokens, index| !tokens[index].is_segment || blanks.contains(&tokens[index].name))
}
