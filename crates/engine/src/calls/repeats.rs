//! Tells a read that navigation has led back to from one whose whole point is to reach the server.
//!
//! An app that asks again for what it has had on this page usually knows something that we do not.

use crate::id::Id;
use crate::time::{MINUTE, Millis, SECOND};
use crate::url::{Url, cut};

const REMEMBERED: usize = 400;
/// More reads than any screen makes, with no click, navigation or write between them.
const FLOOD: u32 = 500;
/// Closer than this, two equal requests are two components asking at once.
const SHORTEST_POLL: Millis = 20;
/// A screen makes its first read within this long of the navigation, its code loaded and all.
const FIRST_READ_WITHIN: Millis = 2500;
/// And each later one within this long of a reply.
const NEXT_READ_WITHIN: Millis = SECOND;
/// What follows a click, a navigation or a reply by less than this may be its doing.
const PROMPTLY: Millis = SECOND / 2;
/// An autosave waits for a pause in the typing, and a payment for its provider.
const EFFECT_WITHIN: Millis = 6 * SECOND;
/// What is first read this soon after a write may be the status of that write.
const AFTER_WRITE: Millis = 3 * SECOND;
/// For this long, any change in such a read may be that write's effect.
const JOB_POLLS_FOR: Millis = 5 * MINUTE;

/// What led to a call.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Occasion {
    Loading,
    Press,
    /// The app made it by itself, as on a timer.
    Unprompted,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Repeat {
    /// It is new on this page, or navigation has led back to it.
    No,
    /// Its screen has made it a moment ago, and the two are one read.
    Twin,
    Refresh,
    Poll,
}

/// What made the app send a call, as far as timing shows.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Trigger {
    Load,
    Route,
    Click,
    Timer,
}

/// A request that the app has made on this page.
#[derive(Clone, Default)]
pub struct Asked {
    id: Id,
    pub first_at: Millis,
    pub at: Millis,
    /// Since the time before; 0 after the first.
    pub gap: Millis,
    /// It was first made just after a write.
    pub follows_write: bool,
    /// When it last went to the network.
    pub on_network_at: Option<Millis>,
    /// A checksum of the last body that the app had, and when it had it.
    content: Option<(Id, Millis)>,
    screen: u32,
    since_navigation: Millis,
    changes: u32,
    unprompted: bool,
    /// It was new, and the app has aborted it before its answer, as React does to a first effect in StrictMode.
    is_withdrawn: bool,
    /// How many gaps in a row were kept by a clock, and not by navigation.
    ticks: u8,
}

/// How a read's body compares with the one that the app had before.
pub struct Comparison {
    pub changed: bool,
    pub since: Millis,
    /// It may be the status of a write that is still at work.
    may_be_job: bool,
    /// A write since then explains a change, and has voided what it touched.
    is_explained: bool,
}

impl Comparison {
    /// Whether what else is held is suspect too. A change `is_news` unless the route never answers alike twice.
    pub fn shows_new_data(&self, is_news: bool) -> bool {
        self.changed && !self.is_explained && (is_news || self.may_be_job)
    }
}

/// A page's URL without its query, in its path or its fragment.
pub fn place_of(page_url: &str) -> Id {
    let Url { path, fragment, .. } = Url::split(page_url);
    Id::checksum(path.as_bytes()).then(Id::checksum(cut(fragment, b'?').0.as_bytes()))
}

#[derive(Default)]
pub struct Repeats {
    /// The latest last.
    asked: Vec<Asked>,
    /// Counts navigations.
    screen: u32,
    /// The page's URL without its query, and whether the last navigation changed it.
    place: Id,
    moved: bool,
    navigated_at: Millis,
    /// Until then, reads are put down to the navigation. A click ends that.
    loading_until: Millis,
    loaded_screen: u32,
    clicked_at: Option<Millis>,
    /// The last key, press or drop on this screen.
    input_at: Option<Millis>,
    written_at: Option<Millis>,
    last_prompt: Millis,
    /// Counts prompts and new reads.
    changes: u32,
    reads_since_prompt: u32,
}

impl Repeats {
    pub fn load_page(&mut self, now: Millis) {
        self.navigate(None, now);
        (self.place, self.loaded_screen) = (Id::default(), self.screen);
    }

    /// A `place` is a URL without its query. `None` stands for a step in a log, which is taken for a new screen.
    pub fn navigate(&mut self, place: Option<Id>, now: Millis) {
        // A screen that rewrites its query while it loads is still being loaded.
        let was_loading = now <= self.loading_until && self.moved;
        self.moved = place.is_none_or(|place| std::mem::replace(&mut self.place, place) != place);
        if !self.moved && was_loading {
            self.moved = true;
            return;
        }
        self.screen = self.screen.wrapping_add(1);
        self.input_at = None;
        // A page's own route follows its load at once, and so may a redirect.
        if was_loading && self.loaded_screen == self.screen.wrapping_sub(1) {
            self.loaded_screen = self.screen;
        }
        (self.navigated_at, self.loading_until, self.clicked_at) = (now, now + FIRST_READ_WITHIN, None);
        self.prompt(now);
    }

    pub fn is_at(&self, place: Id) -> bool {
        self.place == place
    }

    /// A log has no pages, so each of its steps is a new screen, unless it only repeats the one before.
    pub fn step_in_log(&mut self, read: Option<Id>, now: Millis) {
        if read.is_none_or(|id| !self.is_on_screen(id)) {
            self.asked.clear();
            self.navigate(None, now);
        }
        self.prompt(now);
    }

    pub fn click(&mut self, now: Millis) {
        (self.clicked_at, self.loading_until) = (Some(now), Millis::MIN);
        self.prompt(now);
    }

    pub fn input(&mut self, now: Millis) {
        self.input_at = Some(now);
    }

    /// Whether a call may be the late effect of what the user did, as an autosave or a payment is.
    pub fn follows_input(&self, now: Millis) -> bool {
        self.input_at.is_some_and(|at| now - at <= EFFECT_WITHIN)
    }

    pub fn written(&mut self, now: Millis) {
        self.written_at = Some(now);
        self.prompt(now);
    }

    /// A read was answered, which a screen that is loading may follow with more.
    pub fn answered(&mut self, trigger: Trigger, asked_at: Millis, now: Millis) {
        if matches!(trigger, Trigger::Load | Trigger::Route)
            && asked_at >= self.navigated_at
            && self.clicked_at.is_none()
        {
            (self.loading_until, self.last_prompt) = (self.loading_until.max(now + NEXT_READ_WITHIN), now);
        }
    }

    /// Time for which the main thread was held does not count against a screen that was loading.
    pub fn stall(&mut self, ms: Millis, now: Millis) {
        if self.loading_until >= now - ms {
            self.loading_until += ms;
        }
    }

    pub fn trigger(&self, now: Millis) -> Trigger {
        match self.clicked_at {
            Some(at) if now - at <= FIRST_READ_WITHIN => Trigger::Click,
            _ if now > self.loading_until => Trigger::Timer,
            _ if self.screen == self.loaded_screen => Trigger::Load,
            _ => Trigger::Route,
        }
    }

    pub fn occasion(&self, now: Millis) -> Occasion {
        // The first read after a press may have waited for the user to confirm.
        let within = |at| if self.asked.last().is_some_and(|read| read.at >= at) { EFFECT_WITHIN } else { MINUTE };
        match self.trigger(now) {
            _ if self.clicked_at.max(self.input_at).is_some_and(|at| now - at <= within(at)) => Occasion::Press,
            Trigger::Load | Trigger::Route => Occasion::Loading,
            _ => Occasion::Unprompted,
        }
    }

    pub fn get(&self, id: Id) -> Option<&Asked> {
        self.asked.iter().rfind(|asked| asked.id == id)
    }

    /// Whether it was read since the last navigation, so that no prefetch of it could be served.
    pub fn is_on_screen(&self, id: Id) -> bool {
        self.get(id).is_some_and(|asked| asked.screen == self.screen)
    }

    /// `is_usual` if the map says that the screen which is loading makes this read.
    pub fn see(&mut self, id: Id, is_usual: bool, now: Millis) -> Repeat {
        let last = self.asked.iter().rposition(|asked| asked.id == id).map(|index| self.asked.remove(index));
        if self.asked.len() == REMEMBERED {
            self.asked.remove(0);
        }
        // A change of query alone, as a Refresh button may make, does not lead back to what is on screen.
        let screens_needed = if self.moved { 1 } else { 2 };
        // A shortcut key, or a press on what we do not know for a control, may be a Refresh too.
        let is_loading = now <= self.loading_until && self.input_at.is_none();
        let is_second_try =
            |last: &Asked| last.is_withdrawn && now - last.at <= PROMPTLY && self.clicked_at <= Some(last.at);
        let has_left = |last: &Asked| self.screen.wrapping_sub(last.screen) >= screens_needed;
        // A Refresh button has never brought a read that was new, so the map does not know it for one of its.
        let is_screens_own = last.as_ref().is_some_and(|last| {
            is_usual && (has_left(last) || self.written_at.is_some_and(|at| at > last.at && Some(at) > self.clicked_at))
        });
        let is_new =
            is_screens_own || last.as_ref().is_none_or(|last| is_second_try(last) || is_loading && has_left(last));
        self.changes = self.changes.wrapping_add(is_new.into());
        self.reads_since_prompt = self.reads_since_prompt.wrapping_add(1);
        let follows_write = self.written_at.is_some_and(|at| now - at <= AFTER_WRITE);
        let mut asked = last.clone().unwrap_or(Asked { id, first_at: now, follows_write, ..Asked::default() });
        (asked.at, asked.screen, asked.changes, asked.is_withdrawn) = (now, self.screen, self.changes, false);
        asked.since_navigation = now - self.navigated_at;
        let poll = last.is_some_and(|last| self.keeps_a_beat(&last, &mut asked));
        // A poll that fell into each screen's loading may be on the map, but its clock still gives it away.
        let is_poll = poll && (!is_screens_own || asked.ticks >= 2);
        self.asked.push(asked);
        match (is_poll, is_new) {
            (true, _) => Repeat::Poll,
            (_, true) => Repeat::No,
            _ => Repeat::Refresh,
        }
    }

    /// A flood of reads, as of a map's tiles, is no routine of the user's. A sample of it spares the main thread.
    pub fn is_worth_studying(&self) -> bool {
        self.reads_since_prompt <= FLOOD || self.reads_since_prompt.is_multiple_of(16)
    }

    pub fn withdraw(&mut self, id: Id) {
        if let Some(asked) = self.find(id) {
            asked.is_withdrawn = true;
        }
    }

    pub fn went_to_network(&mut self, id: Id, now: Millis) {
        if let Some(asked) = self.find(id) {
            asked.on_network_at = Some(now);
        }
    }

    /// Takes the checksum of the body that the app has had, and compares it with the one before, if there was one.
    pub fn compare(&mut self, id: Id, content: Id, now: Millis) -> Option<Comparison> {
        let asked = self.find(id)?;
        let (before, since) = asked.content.replace((content, now))?;
        let may_be_job = asked.follows_write && now - asked.first_at < JOB_POLLS_FOR;
        let is_explained = self.written_at.is_some_and(|at| at > since && at <= now);
        Some(Comparison { changed: before != content, since, may_be_job, is_explained })
    }

    fn find(&mut self, id: Id) -> Option<&mut Asked> {
        self.asked.iter_mut().rfind(|asked| asked.id == id)
    }

    fn prompt(&mut self, now: Millis) {
        (self.last_prompt, self.reads_since_prompt) = (now, 0);
        self.changes = self.changes.wrapping_add(1);
    }

    /// A third call with nothing else happening, or calls at an interval that nothing but a timer explains.
    fn keeps_a_beat(&self, last: &Asked, asked: &mut Asked) -> bool {
        asked.gap = asked.at - last.at;
        asked.unprompted = last.changes == asked.changes && asked.gap >= SHORTEST_POLL;
        let jitter = (asked.gap - last.gap).abs();
        let steady = asked.gap >= SHORTEST_POLL && jitter * 10 <= last.gap;
        // What each screen asks for is no poll, however evenly the screens come: it follows them by the same delay.
        let drifts = (asked.since_navigation - last.since_navigation).abs() > 3 * jitter + 5;
        asked.ticks = if steady && drifts && jitter * 30 <= last.gap { last.ticks.saturating_add(1) } else { 0 };
        let unexplained = asked.at - self.last_prompt > PROMPTLY
            && (asked.screen == last.screen || asked.at > self.loading_until || drifts);
        (asked.unprompted && last.unprompted) || (steady && unexplained) || asked.ticks >= 2
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    const LIST: Id = Id(1);

    #[test]
    fn only_navigation_leads_back_to_a_read() {
        let mut repeats = Repeats::default();
        repeats.navigate(Some(Id(10)), 0);
        assert_eq!(repeats.see(LIST, false, 10), Repeat::No);
        repeats.navigate(Some(Id(11)), 3000);
        repeats.click(3700);
        assert_eq!(repeats.see(LIST, false, 3710), Repeat::Refresh);
        repeats.navigate(Some(Id(11)), 5000);
        assert_eq!(repeats.see(LIST, false, 5010), Repeat::Refresh);
        repeats.click(8990);
        repeats.navigate(Some(Id(10)), 9000);
        assert_eq!(repeats.see(LIST, false, 9010), Repeat::No);
        repeats.navigate(Some(Id(11)), 20_000);
        repeats.stall(5000, 25_500);
        assert_eq!(repeats.see(LIST, false, 25_500), Repeat::No);
    }

    /// Screens come every `step` ms, and the reads at these times.
    fn last_of(step: Millis, reads: &[Millis]) -> Repeat {
        let (mut repeats, mut screen, mut last) = (Repeats::default(), 0, Repeat::No);
        for at in reads {
            while screen * step <= *at {
                repeats.navigate(Some(Id(screen as u64 + 1)), screen * step);
                screen += 1;
            }
            last = repeats.see(LIST, false, *at);
        }
        last
    }

    #[test]
    fn a_poll_shows_through_changes_of_route() {
        assert_eq!(last_of(300, &[1000, 2001, 3000, 4002]), Repeat::Poll);
        assert_eq!(last_of(1020, &[900, 1900, 2901]), Repeat::Poll);
        assert_eq!(last_of(1000, &[20, 1022, 2019, 3021, 4020]), Repeat::No);
        assert_eq!(last_of(1000, &[700, 1702, 2699, 3701]), Repeat::No);
    }
}
