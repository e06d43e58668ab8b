//! The user's steps: each begins a loading, which the map learns from when it is over.

use super::Knowledge;
use super::Screens;
use super::address;
use super::control::Control;
use super::loading::Loading;
use super::routine::{Kind, Step};
use super::study::Study;
use crate::request::Request;
use crate::time::{Millis, Moment, SECOND};

/// A timer that is later than this was kept waiting by the app's own work, which may yet lead to more reads.
const ON_TIME: Millis = 100;
/// And past this the device has slept.
const LONGEST_TASK: Millis = 10 * SECOND;
const REMEMBERED: usize = 8;

/// How the page has come to another address.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub enum Change {
    #[default]
    Push,
    /// It takes the last one's place in the history, as after a redirect.
    Replace,
    /// By Back or Forward.
    Traverse,
}

/// The step of the user's whose screen is loading.
pub struct PresentStep<'a> {
    /// Never 0.
    pub number: u32,
    /// The control that has changed a screen within its page. Empty once the address has changed.
    pub control: &'a str,
    pub has_arrived: bool,
}

/// The latest screens of this page, last first: the address that led to each, and the one that it then put in its place.
#[derive(Default)]
pub struct Whereabouts(Vec<(String, String)>);

impl Whereabouts {
    /// Where Back would lead.
    pub fn last(&self) -> &str {
        self.0.get(1).map_or("", |(first, _)| first)
    }

    /// A return forgets the way since: back at a list, the record just seen is the least likely to be next.
    fn note(&mut self, first: &str, last: &str) {
        if let Some(index) = self.0.iter().position(|(known, _)| known == first) {
            self.0.drain(..=index);
        }
        self.0.truncate(REMEMBERED - 1);
        self.0.insert(0, (first.into(), last.into()));
    }

    /// A list that has added its sorting to the address is still that list, when Back leads there.
    fn first_of<'a>(&'a self, address: &'a str) -> &'a str {
        let is_it =
            |(first, last): &&(String, String)| last == address && address::place_of(first) == address::place_of(last);
        self.0.iter().find(is_it).map_or(address, |(first, _)| first)
    }
}

impl Screens {
    pub fn begin_visit(&mut self, now: Moment) {
        self.finish_loading(now);
        self.known.routine.add(Step::of(Kind::EndOfVisit), now.ms);
    }

    pub fn load_page(&mut self, now: Moment) {
        self.finish_loading(now);
        (self.address, self.is_new_document) = (String::new(), true);
    }

    pub fn arrive(&mut self, address: &str, change: Change, now: Moment) {
        let is_document = std::mem::take(&mut self.is_new_document);
        let replaces = change == Change::Replace;
        // A screen that puts a secret in its address is still the same screen.
        if address == self.address || replaces && address.is_empty() {
            return;
        }
        self.finish_if_long_over(now);
        let page = Request { url: address.into(), ..Request::default() };
        self.known.typing.see(&page, &self.exchanges, &self.address);
        self.attention.arrive(address);
        match self.loading.as_mut().filter(|_| !address.is_empty() && change != Change::Traverse) {
            Some(loading) if loading.has_arrived && replaces => loading.go_on(now.ms),
            // A tab may note itself in the address when it has loaded.
            Some(loading) if loading.is_recorded && loading.address.is_empty() && replaces => {}
            Some(loading) if !loading.has_arrived && (!loading.has_written || !loading.address.is_empty()) => {
                // A router may read first, and change the address then.
                if std::mem::take(&mut loading.is_recorded) {
                    self.known.routine.withdraw_last();
                }
                if loading.address.is_empty() {
                    loading.address = address.into();
                }
                loading.has_arrived = true;
                loading.go_on(now.ms);
            }
            _ if address.is_empty() => self.finish_loading(now),
            _ => {
                let first =
                    if change == Change::Traverse { self.whereabouts.first_of(address) } else { address }.into();
                let loading = self.begin_loading(Control::default(), is_document, now);
                (loading.address, loading.has_arrived) = (first, true);
            }
        }
        if let Some(loading) = self.loading.as_ref().filter(|loading| loading.has_arrived) {
            self.whereabouts.note(&loading.address, address);
        }
        self.address = address.into();
        self.record_step(now.ms);
    }

    pub fn click(&mut self, control: Control, now: Moment) {
        self.attention.pointing = None;
        self.known.intents.click(control.identity());
        self.known.typing.click(&control);
        if self.address.is_empty() || control.name.is_empty() && control.link.is_empty() {
            self.finish_loading(now);
        } else {
            self.begin_loading(control, false, now);
        }
    }

    /// A key, a press or a drop.
    pub fn input(&mut self, is_typing: bool, now: Moment) {
        if is_typing {
            self.finish_loading(now);
            self.known.typing.begin(self.step);
        }
        self.loading.iter_mut().for_each(Loading::disturb);
    }

    pub fn stall(&mut self, ms: Millis, now: Millis) {
        self.loading.iter_mut().filter(|loading| loading.ends_at() >= now - ms).for_each(|loading| loading.stall(ms));
    }

    pub fn write(&mut self, now: Moment) {
        self.finish_if_long_over(now);
        let pressed =
            self.loading.as_ref().filter(|loading| loading.address.is_empty()).map(|it| it.control.name.clone());
        let control = Control { name: pressed.unwrap_or_default(), ..Control::default() };
        if self.loading.as_ref().is_some_and(|it| it.has_arrived && !it.is_document && it.reads.is_empty()) {
            self.known.routine.add_write_before_last();
        } else {
            self.known.routine.add(Step::new(Kind::Write, 0, "", &control), now.ms);
        }
        if let Some(loading) = &mut self.loading {
            // Whatever a Save leads to, pointing at it is no reason to fetch that.
            (loading.has_written, loading.is_recorded) = (true, loading.is_recorded || loading.address.is_empty());
            loading.disturb();
            loading.go_on(now.ms);
        }
    }

    pub fn end_write(&mut self, now: Millis) {
        self.loading.iter_mut().filter(|loading| loading.has_written).for_each(|loading| loading.go_on(now));
    }

    pub fn present_step(&self) -> Option<PresentStep<'_>> {
        let Loading { step, control, has_arrived, .. } = self.loading.as_ref()?;
        let control = if *has_arrived { "" } else { &control.name };
        Some(PresentStep { number: *step, control, has_arrived: *has_arrived })
    }

    pub fn loading_ends_at(&self) -> Option<Millis> {
        self.loading.as_ref().map(Loading::ends_at)
    }

    /// Call when `loading_ends_at` has come. True if there was one to learn from.
    pub fn tick(&mut self, now: Moment) -> bool {
        let late = self.loading_ends_at().map_or(-1, |end| now.ms - end);
        if (ON_TIME..LONGEST_TASK).contains(&late) && self.loading.as_mut().is_some_and(|it| it.excuse(now.ms)) {
            return false;
        }
        if late >= 0 {
            self.finish_loading(now);
        }
        late >= 0
    }

    /// Without a tick at its end, the main thread has been busy since.
    pub(super) fn finish_if_long_over(&mut self, now: Moment) {
        if self.loading_ends_at().is_some_and(|end| now.ms - end >= LONGEST_TASK) {
            self.finish_loading(now);
        }
    }

    pub fn finish_loading(&mut self, now: Moment) {
        let Some(loading) = self.loading.take().filter(|it| it.has_arrived || !it.reads.is_empty()) else { return };
        let Knowledge { map, routine, typing, names, .. } = &mut self.known;
        names.learn(&loading.address, &self.exchanges, loading.step);
        let station = Study { map, loading: &loading, exchanges: &self.exchanges, typing, names, now }.run();
        if loading.is_recorded && (loading.has_arrived || !loading.has_written) {
            routine.rename_last(station);
        }
        if loading.has_arrived && address::place_of(&loading.from) != address::place_of(&loading.address) {
            typing.end(loading.step);
        }
    }

    fn begin_loading(&mut self, control: Control, is_document: bool, now: Moment) -> &mut Loading {
        self.finish_loading(now);
        self.step += 1;
        self.loading.insert(Loading::new(self.step, &self.address, control, is_document, now.ms))
    }

    /// A click is a step once it has shown something.
    pub(super) fn record_step(&mut self, now: Millis) {
        let is_due = |it: &&mut Loading| !it.is_recorded && (it.has_arrived || it.address.is_empty());
        let Some(loading) = self.loading.as_mut().filter(is_due) else { return };
        loading.is_recorded = true;
        let (map, Loading { address, from, control, is_document, .. }) = (&self.known.map, &*loading);
        let station = match &**address {
            "" => map.station(map.of_control(from, control), from, &control.name),
            address => map.station(map.find(address, "", *is_document), address, ""),
        };
        let kind = if *is_document { Kind::Document } else { Kind::Screen };
        self.known.routine.add(Step::new(kind, station, address, control), now);
    }
}
