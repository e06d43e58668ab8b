//! Sums up what a user does into batches that the server can add together in any order.

use crate::id::Id;
use crate::json::write_text;
use crate::predict::{Action, Kind};
use crate::request::Request;
use crate::time::{HOUR, Millis, Moment};

pub const BATCH_VERSION: i64 = 1;
/// Well under the 64 KiB that the server takes.
pub const MAX_BATCH_BYTES: usize = 48 * 1024;
pub const MAX_LABEL_BYTES: usize = 200;
pub const MAX_TRAITS: usize = 8;

/// What is left of a batch after its heading, with every character of the traits escaped.
const ROOM: usize = MAX_BATCH_BYTES - 8 * 1024;
/// A longer request is reported by its label alone.
pub const MAX_REQUEST_BYTES: usize = 4096;
/// The most that the numbers appended to an action, a visit or a count can take.
const NUMBERS_BYTES: usize = 64;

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
    Prefetch,
    Waste,
}

/// An unfinished JSON object, and the numbers that will finish it.
struct Item {
    text: String,
    id: Id,
    count: i64,
    amount: i64,
}

#[derive(Default)]
pub struct Recorder {
    actions: Vec<Item>,
    counts: Vec<Item>,
    /// Finished visits, each followed by a comma.
    visits: String,
    /// The steps of the present visit since the last batch, each followed by a comma.
    steps: String,
    started: Option<Millis>,
    /// The server has yet to hear that the present visit began.
    login: bool,
    /// The index of the visit's latest action.
    last: Option<usize>,
    now: Moment,
    bytes: usize,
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
        self.add(text, 0);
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
            Outcome::Read => ("read", 0),
            Outcome::Hit { saved } => ("hit", saved.clamp(0, HOUR)),
            Outcome::Prefetch => ("prefetch", 0),
            Outcome::Waste => ("waste", 0),
        };
        self.count(what, [label, "", ""], saved);
    }

    pub fn properties(&mut self, label: &str, device: &str, names: &[String]) {
        for name in names {
            self.count("property", [label, name, device], 0);
        }
    }

    pub fn warning(&mut self, code: &str, label: &str) {
        self.count("warning", [label, code, ""], 0);
    }

    /// Time to [`take`](Self::take) a batch: at twice this size, further news is dropped.
    pub fn is_filling(&self) -> bool {
        self.bytes > ROOM / 2
    }

    /// Everything since the last batch, as JSON text; nothing if nothing happened.
    pub fn take(&mut self, batch_id: &str, project: &str, traits: &[(String, String)]) -> Option<String> {
        self.close_visit();
        if self.visits.is_empty() && self.counts.is_empty() {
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
        write_items(&self.actions, ",\"bytes\":", &mut out);
        close("],\"counts\":[", &mut out);
        write_items(&self.counts, ",\"savedMs\":", &mut out);
        close("]}", &mut out);

        // The next batch's first transition starts from this one's last action.
        let carried = self.last.map(|last| self.actions.swap_remove(last));
        self.last = self.last.map(|_| 0);
        self.bytes = carried.as_ref().map_or(0, |action| action.text.len() + NUMBERS_BYTES);
        self.actions.clear();
        self.actions.extend(carried);
        self.counts.clear();
        self.visits.clear();
        Some(out)
    }

    fn close_visit(&mut self) {
        // The newest steps were promised their room already, so only an empty visit may be refused.
        let has_news = !self.steps.is_empty() || (self.login && self.bytes < ROOM);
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
        self.login = false;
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
        let mut out = String::new();
        text("{\"kind\":", kind, &mut out);
        text(",\"label\":", clip(step.label, MAX_LABEL_BYTES), &mut out);
        if let Some(request) = step.request {
            let without = out.len();
            write_request(request, &mut out);
            out.push_str(if step.shared { ",\"shared\":true" } else { "" });
            if out.len() > without + MAX_REQUEST_BYTES {
                out.truncate(without);
            }
        }
        self.reserve(out.len() + NUMBERS_BYTES).then(|| {
            self.actions.push(Item { text: out, id, count: 0, amount: 0 });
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

    fn count(&mut self, what: &str, values: [&str; 3], amount: i64) {
        let mut out = self.count_of(what);
        for (key, value) in [",\"label\":", ",\"name\":", ",\"device\":"].into_iter().zip(values) {
            if !value.is_empty() {
                text(key, clip(value, MAX_LABEL_BYTES), &mut out);
            }
        }
        self.add(out, amount);
    }

    fn add(&mut self, text: String, amount: i64) {
        if let Some(known) = self.counts.iter_mut().rev().find(|count| count.text == text) {
            known.count += 1;
            known.amount += amount;
        } else if self.reserve(text.len() + NUMBERS_BYTES) {
            self.counts.push(Item { text, id: Id(0), count: 1, amount });
        }
    }
}

/// The longest start of `text` that fits in `bytes`.
pub fn clip(text: &str, bytes: usize) -> &str {
    &text[..text.floor_char_boundary(bytes)]
}

fn write_request(request: &Request, out: &mut String) {
    text(",\"request\":{\"method\":", &request.method, out);
    text(",\"url\":", &request.url, out);
    text(",\"body\":", &request.body, out);
    out.push_str(",\"headers\":[");
    for (name, value) in &request.headers {
        text("[", name, out);
        text(",", value, out);
        out.push_str("],");
    }
    close("],\"credentialNames\":[", out);
    for name in &request.credential_names {
        write_text(name, out);
        out.push(',');
    }
    close("]", out);
    out.push_str(if request.cookies { ",\"cookies\":true" } else { "" });
    out.push_str(if request.picked { ",\"picked\":true}" } else { "}" });
}

fn write_items(items: &[Item], amount_key: &str, out: &mut String) {
    for item in items {
        out.push_str(&item.text);
        for (key, value) in [(",\"count\":", item.count), (amount_key, item.amount)] {
            if value > 0 {
                number(key, value, out);
            }
        }
        out.push_str("},");
    }
}

fn text(before: &str, value: &str, out: &mut String) {
    out.push_str(before);
    write_text(value, out);
}

fn number(before: &str, value: i64, out: &mut String) {
    out.push_str(before);
    out.push_str(&value.to_string());
}

/// Ends a list whose every member is followed by a comma.
fn close(ending: &str, out: &mut String) {
    if out.as_bytes().last() == Some(&b',') {
        out.pop();
    }
    out.push_str(ending);
}
