//! Sums up what a user does into batches that the server can add together in any order.

use super::redaction::{Redactor, Sightings};
use super::writing::{Item, NUMBERS_BYTES, clip, close, number, text, write_items, write_request};
use crate::id::Id;
use crate::predict::{Action, Kind};
use crate::reason::Reason;
use crate::request::Request;
use crate::time::{HOUR, Millis, Moment};

pub const BATCH_VERSION: i64 = 1;
/// Well under the 64 KiB that the server takes.
pub const MAX_BATCH_BYTES: usize = 48 * 1024;
pub const MAX_LABEL_BYTES: usize = 200;
pub const MAX_TRAITS: usize = 8;
/// One screen of the map, as JSON.
pub const MAX_SCREEN_BYTES: usize = 32 * 1024;

/// What is left of a batch after its heading, with every character of the traits escaped.
const ROOM: usize = MAX_BATCH_BYTES - 8 * 1024;
/// A longer request is reported by its label alone.
pub const MAX_REQUEST_BYTES: usize = 4096;
/// Misses that may await their replies. An older one goes untimed.
const MAX_WAITS: usize = 64;

pub struct Step<'a> {
    pub action: Action,
    /// A template, with no values.
    pub label: &'a str,
    /// Only if a rule says `share`, or the read has no values at all.
    pub request: Option<&'a Request>,
    /// A rule says `share`, so the server may also warm the backend with it.
    pub shared: bool,
}

pub enum Outcome {
    /// Every real read, hit or not.
    Read,
    Hit {
        saved: Millis,
    },
    /// The user waited for the network, or for a prefetch that was under way.
    Miss {
        reason: Reason,
        waited: Millis,
    },
    Prefetch,
    Waste,
    Audit,
    Stale,
}

/// One loading of a screen, in a comparison of visits with and without prefetching.
pub struct Trial<'a> {
    /// Both are empty for a page under `ignores`.
    pub page: &'a str,
    pub control: &'a str,
    pub is_held_out: bool,
    /// `None` if there are only further requests to report.
    pub waited: Option<Millis>,
    /// How many requests have reached the server.
    pub sent: i64,
}

#[derive(Default)]
pub struct Recorder {
    actions: Vec<Item>,
    counts: Vec<Item>,
    /// Finished visits, each followed by a comma.
    visits: String,
    /// The steps of the present visit since the last batch, each followed by a comma.
    steps: String,
    /// Screens of the map, each followed by a comma.
    screens: String,
    started: Option<Millis>,
    /// The server has yet to hear that the present visit began.
    login: bool,
    /// It must hear of the visit even without steps: that is what it tells anonymous users' screens apart by.
    has_trials: bool,
    /// The index of the visit's latest action.
    last: Option<usize>,
    now: Moment,
    bytes: usize,
    /// The ticket, label and reason of each miss that has no reply yet.
    waits: Vec<(u32, String, Reason)>,
    sightings: Sightings,
}

impl Recorder {
    pub fn begin_visit(&mut self, now: Moment) {
        self.resume_visit(now.ms, None);
        self.now = now;
        self.login = true;
    }

    /// A later page of the visit that began at `started`.
    pub fn resume_visit(&mut self, started: Millis, last: Option<Step>) {
        self.close_visit();
        self.started = Some(started);
        self.last = last.and_then(|step| self.name(&step));
    }

    pub fn step(&mut self, step: Step, now: Moment) {
        let started = *self.started.get_or_insert(now.ms);
        self.now = now;
        let Some(to) = self.name(&step) else { return };
        let mut text = self.count_of(if self.last.is_some() { "transition" } else { "start" });
        if let Some(from) = self.last.replace(to) {
            number(",\"from\":", from as i64, &mut text);
        }
        number(",\"to\":", to as i64, &mut text);
        self.add(Item { text, ..Item::default() });
        if self.reserve(32) {
            number("[", to as i64, &mut self.steps);
            number(",", now.ms.saturating_sub(started).max(0), &mut self.steps);
            self.steps.push_str("],");
        }
    }

    /// The size of a read's reply, by which the warm-up shares out its capacity.
    pub fn size(&mut self, id: Id, bytes: u32) {
        if let Some(action) = self.actions.iter_mut().find(|action| action.id == id) {
            action.amount = bytes.into();
        }
    }

    pub fn feature(&mut self, name: &str, now: Moment) {
        self.now = now;
        self.count("feature", [name, "", ""], 0);
    }

    pub fn outcome(&mut self, label: &str, outcome: Outcome, now: Moment) {
        self.now = now;
        let (what, saved) = match outcome {
            Outcome::Miss { reason, waited } => {
                return self.count("miss", [label, &reason.code(), ""], waited.clamp(0, HOUR));
            }
            Outcome::Read => ("read", 0),
            Outcome::Hit { saved } => ("hit", saved.clamp(0, HOUR)),
            Outcome::Prefetch => ("prefetch", 0),
            Outcome::Waste => ("waste", 0),
            Outcome::Audit => ("audit", 0),
            Outcome::Stale => ("stale", 0),
        };
        self.count(what, [label, "", ""], saved);
    }

    /// Each load goes by itself, so that the server can work out percentiles.
    pub fn screen(&mut self, Trial { page, control, is_held_out, waited, sent }: Trial, now: Moment) {
        self.now = now;
        self.has_trials |= waited.is_some() || sent > 0;
        for (what, count, amount) in [("screen", waited.is_some().into(), waited.unwrap_or(0)), ("request", sent, 0)] {
            let mut item = Item { count, ..self.item(what, [page, control, ""], amount.clamp(0, HOUR)) };
            item.text.push_str(if is_held_out { ",\"heldOut\":true" } else { "" });
            if count > 0 && self.reserve(item.bytes()) {
                self.counts.push(item);
            }
        }
    }

    /// A read has gone to the network. It counts as a miss at [`end_wait`](Self::end_wait).
    pub fn begin_wait(&mut self, ticket: u32, label: &str, reason: Reason) {
        if self.waits.len() == MAX_WAITS {
            self.waits.remove(0);
        }
        self.waits.push((ticket, label.into(), reason));
    }

    pub fn end_wait(&mut self, ticket: u32, waited: Millis, now: Moment) {
        if let Some(index) = self.waits.iter().position(|wait| wait.0 == ticket) {
            let (_, label, reason) = self.waits.remove(index);
            self.outcome(&label, Outcome::Miss { reason, waited }, now);
        }
    }

    pub fn sightings(&mut self) -> &mut Sightings {
        &mut self.sightings
    }

    /// Call before [`take`](Self::take), as late as possible: a reply or a sibling may show a word to be a value after
    /// its request was recorded. `known` has the labels of earlier pages too, each with a note to keep for next time.
    /// Tells whether any note has changed.
    pub fn redact(&mut self, known: &mut [(&str, &mut u32)]) -> bool {
        let mut redactor = Redactor::new(&mut self.sightings);
        known.iter().for_each(|(label, values)| redactor.show(label, **values));
        self.counts.iter().chain(&self.actions).for_each(|item| redactor.show(&item.label, 0));
        let mut changed = false;
        for (label, values) in known {
            let found = redactor.values(label);
            changed |= std::mem::replace(*values, found) != found;
        }
        for item in self.counts.iter_mut().chain(&mut self.actions).filter(|item| !item.is_name) {
            if let Some(label) = redactor.redact(&item.label) {
                item.label = label;
                if !item.is_shared {
                    item.request.clear();
                }
            }
        }
        changed
    }

    /// The reads that would go with their requests.
    pub fn requests(&self) -> Vec<Id> {
        self.actions.iter().filter(|action| !action.request.is_empty()).map(|action| action.id).collect()
    }

    /// These go by their labels alone.
    pub fn withhold(&mut self, ids: &[Id]) {
        self.actions.iter_mut().filter(|action| ids.contains(&action.id)).for_each(|action| action.request.clear());
    }

    pub fn properties(&mut self, label: &str, device: &str, names: &[String]) {
        for name in names {
            self.count("property", [label, name, device], 0);
        }
    }

    pub fn warning(&mut self, code: &str, label: &str) {
        self.count("warning", [label, code, ""], 0);
    }

    /// Call after [`redact`](Self::redact). `write` is given the sightings, and the bytes that it may use.
    pub fn screens(&mut self, write: impl FnOnce(&Sightings, usize) -> String) {
        self.screens = write(&self.sightings, ROOM.saturating_sub(self.bytes));
    }

    /// Time to [`take`](Self::take) a batch: at twice this size, further news is dropped.
    pub fn is_filling(&self) -> bool {
        self.bytes > ROOM / 2
    }

    /// Everything since the last batch, as JSON text; nothing if nothing happened.
    pub fn take(&mut self, batch_id: &str, project: &str, traits: &[(String, String)]) -> Option<String> {
        self.close_visit();
        if self.visits.is_empty() && self.counts.is_empty() && self.screens.is_empty() {
            return None;
        }
        let mut out = String::new();
        number("{\"version\":", BATCH_VERSION, &mut out);
        text(",\"id\":", clip(batch_id, 64), &mut out);
        text(",\"project\":", clip(project, 64), &mut out);
        out.push_str(",\"traits\":{");
        for (name, value) in traits.iter().take(MAX_TRAITS) {
            text("", clip(name, 64), &mut out);
            text(":", clip(value, 64), &mut out);
            out.push(',');
        }
        close("},\"visits\":[", &mut out);
        out.push_str(&self.visits);
        close("],\"actions\":[", &mut out);
        write_items(&self.actions, &mut out);
        close("],\"counts\":[", &mut out);
        write_items(&self.counts, &mut out);
        if !self.screens.is_empty() {
            close("],\"screens\":[", &mut out);
            out.push_str(&std::mem::take(&mut self.screens));
        }
        close("]}", &mut out);

        // The next batch's first transition starts from this one's last action.
        let carried = self.last.map(|last| self.actions.swap_remove(last));
        self.last = self.last.map(|_| 0);
        self.bytes = carried.as_ref().map_or(0, Item::bytes);
        self.actions.clear();
        self.actions.extend(carried);
        self.counts.clear();
        self.visits.clear();
        Some(out)
    }

    fn close_visit(&mut self) {
        // The newest steps were promised their room already, so only an empty visit may be refused.
        let has_news = !self.steps.is_empty() || ((self.login || self.has_trials) && self.bytes < ROOM);
        if let (Some(started), true) = (self.started, has_news) {
            self.bytes += 2 * NUMBERS_BYTES;
            let out = &mut self.visits;
            number("{\"start\":", started, out);
            number(",\"end\":", self.now.ms.max(started), out);
            number(",\"utcOffsetMinutes\":", self.now.utc_offset_minutes.into(), out);
            out.push_str(if self.login { ",\"login\":true,\"steps\":[" } else { ",\"steps\":[" });
            out.push_str(&self.steps);
            close("]},", out);
        }
        self.steps.clear();
        (self.login, self.has_trials) = (false, false);
    }

    fn reserve(&mut self, bytes: usize) -> bool {
        let fits = self.bytes + bytes <= ROOM;
        self.bytes += if fits { bytes } else { 0 };
        fits
    }

    /// The step's index in this batch's list of actions.
    fn name(&mut self, step: &Step) -> Option<usize> {
        // Reads that differ only in values that stay in the browser are one action to the server.
        let id = if step.request.is_some() { step.action.id } else { Id::of(step.label) };
        if let Some(index) = self.actions.iter().position(|action| action.id == id) {
            return Some(index);
        }
        let kind = match step.action.kind {
            Kind::Read => "read",
            Kind::Write => "write",
            Kind::Click => "click",
            Kind::Route => "route",
        };
        let label = clip(step.label, MAX_LABEL_BYTES).into();
        let mut action = Item { label, id, amount_key: ",\"bytes\":", ..Item::default() };
        text("{\"kind\":", kind, &mut action.text);
        if let Some(request) = step.request {
            write_request(request, &mut action.request);
            action.request.push_str(if step.shared { ",\"shared\":true" } else { "" });
            if action.request.len() > MAX_REQUEST_BYTES {
                action.request.clear();
            }
            action.is_shared = step.shared;
        }
        self.reserve(action.bytes()).then(|| {
            self.actions.push(action);
            self.actions.len() - 1
        })
    }

    /// The bin is the user's local hour, counted from 1970: it gives the date, the weekday and the time of day.
    fn count_of(&self, what: &str) -> String {
        let mut out = String::new();
        text("{\"what\":", what, &mut out);
        number(",\"hour\":", self.now.local_ms().div_euclid(HOUR), &mut out);
        out
    }

    fn count(&mut self, what: &str, texts: [&str; 3], amount: i64) {
        self.add(self.item(what, texts, amount));
    }

    fn item(&self, what: &str, [label, name, device]: [&str; 3], amount: i64) -> Item {
        let mut out = self.count_of(what);
        for (key, value) in [(",\"name\":", name), (",\"device\":", device)] {
            if !value.is_empty() {
                text(key, clip(value, MAX_LABEL_BYTES), &mut out);
            }
        }
        let amount_key = if matches!(what, "miss" | "screen") { ",\"waitedMs\":" } else { ",\"savedMs\":" };
        let label = clip(label, MAX_LABEL_BYTES).into();
        Item { text: out, label, amount, amount_key, is_name: what == "feature", ..Item::default() }
    }

    fn add(&mut self, mut item: Item) {
        item.count = 1;
        if let Some(known) =
            self.counts.iter_mut().rev().find(|count| count.text == item.text && count.label == item.label)
        {
            known.count += 1;
            known.amount += item.amount;
        } else if self.reserve(item.bytes()) {
            self.counts.push(item);
        }
    }
}
