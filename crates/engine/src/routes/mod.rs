//! One bounded, stored record for each route. Safety, planning and advice all read it.
//!
//! Evidence may forbid by itself. Only the owner permits: no browser can prove that a POST is harmless.

mod conduct;
mod fresh_headers;
pub mod judge;
mod observer;
mod purpose;
mod rate_limit;
mod route;
mod usage;
mod view_state;
mod witnesses;

pub use self::conduct::Conduct;
use self::judge::{Evidence, Kind, Source, Verdict};
pub use self::observer::{Judged, Observer, volatile_param};
pub use self::rate_limit::{Limited, RateLimits};
pub use self::route::{Caching, Route};
use self::usage::Usage;
pub use self::usage::{Count, Named};
use self::witnesses::Witnesses;
use crate::id::{Id, IdMap};
use crate::json::write_text;
use crate::limits;
use crate::reason::Reason;
use crate::stored::Storable;
use crate::time::{DAY, Millis};
use crate::url::cut;

/// Pages and clicks are here too, for their labels.
#[derive(Default, Storable)]
pub struct Routes {
    routes: IdMap<Route>,
}

impl Routes {
    pub fn get(&self, id: Id) -> Option<&Route> {
        self.routes.get(&id)
    }

    pub fn get_mut(&mut self, id: Id) -> Option<&mut Route> {
        self.routes.get_mut(&id)
    }

    pub fn label(&self, id: Id) -> &str {
        self.get(id).map_or("", |route| &route.label)
    }

    /// Each label, and which of its words are values.
    pub fn value_words(&mut self) -> Vec<(&str, &mut u32)> {
        self.routes.values_mut().map(|route| (&*route.label, &mut route.value_words.0)).collect()
    }

    /// 0 when unknown.
    pub fn latency(&self, id: Id) -> Millis {
        self.get(id).map_or(0, |route| route.latency.into())
    }

    pub fn conduct(&self, id: Id) -> Option<&Conduct> {
        self.get(id)?.conduct.0.as_deref()
    }

    pub fn conduct_mut(&mut self, id: Id) -> Option<&mut Conduct> {
        Some(self.get_mut(id)?.conduct.0.get_or_insert_default())
    }

    /// What the route has been seen to do that rules out prefetching it. `matters` says whether a cookie does.
    pub fn ban(&self, id: Id, matters: &dyn Fn(&str) -> bool, now: Millis) -> Option<Reason> {
        self.conduct(id)?.ban(matters, now)
    }

    pub fn count(&mut self, id: Id, what: Count, amount: u32) {
        if let Some(usage) = self.usage_mut(id) {
            usage.add(what, amount);
        }
    }

    /// An empty label stands for the app as a whole.
    pub fn note_name(&mut self, label: &str, kind: Named, name: &str, now: Millis) {
        self.note_usage(Id::of(label), label, now).note_name(kind, name);
    }

    /// The JSON that advice is made from: a list with an object for each route that the app has called.
    pub fn evidence(&self, matters: &dyn Fn(&str) -> bool, now: Millis) -> String {
        let verdicts = self.verdicts();
        let mut out = String::from("[");
        for (id, route) in self.routes.iter() {
            let Some(usage) = &route.usage.0 else { continue };
            out.push_str(if out.len() > 1 { ",{\"label\":" } else { "{\"label\":" });
            write_text(&route.label, &mut out);
            let caching = ["allowed", "no_store", "no_cache", "revalidate"][route.caching as usize];
            let forbidden = self.ban(*id, matters, now).or(route.is_polled(now).then_some(Reason::Poll));
            let forbidden = forbidden.map_or("null".into(), |reason| format!("\"{}\"", reason.code()));
            let latency = route.latency;
            out.push_str(&format!(",\"caching\":\"{caching}\",\"forbidden\":{forbidden},\"latencyMs\":{latency}"));
            if let Some(Verdict { kind, doubt }) = verdicts.iter().find(|(of, _)| of == id).map(|(_, it)| it) {
                let doubt = doubt.map_or("null".into(), |doubt| format!("\"{}\"", doubt.code()));
                out.push_str(&format!(",\"verdict\":{{\"kind\":\"{}\",\"doubt\":{doubt}}}", kind.code()));
            }
            out.push_str(&format!(",\"key\":{}", Witnesses::key(*id)));
            usage.write_json(&mut out);
            out.push('}');
        }
        out + "]"
    }

    /// Whether it counts as a write, and advice would call it a read.
    fn looks_like_read(&self, id: Id) -> bool {
        // Most are plain writes, for which the other routes need not be weighed.
        let alone = self.get(id).and_then(evidence_of_write).map(|route| judge::by_behaviour(&route).kind);
        matches!(alone, Some(Kind::Read | Kind::Quiet))
            && self.verdicts().iter().any(|(of, verdict)| *of == id && verdict.is_surely(Kind::Read))
    }

    /// One for each route that counts as a write.
    fn verdicts(&self) -> Vec<(Id, Verdict)> {
        let writes = self.routes.iter().filter_map(|(id, route)| Some((*id, evidence_of_write(route)?)));
        let (ids, evidence): (Vec<Id>, Vec<Evidence>) = writes.unzip();
        ids.into_iter().zip(judge::judge(&evidence)).collect()
    }

    /// Counts a use.
    pub fn note(&mut self, id: Id, label: &str, now: Millis) -> &mut Route {
        let route = self.touch(id, label, now);
        route.uses = route.uses.saturating_add(1);
        route
    }

    fn usage_mut(&mut self, id: Id) -> Option<&mut Usage> {
        self.get_mut(id)?.usage.0.as_deref_mut()
    }

    fn note_usage(&mut self, id: Id, label: &str, now: Millis) -> &mut Usage {
        self.touch(id, label, now).usage.0.get_or_insert_default()
    }

    /// A new route takes the place of the least used when the table is full.
    pub fn touch(&mut self, id: Id, label: &str, now: Millis) -> &mut Route {
        if self.routes.len() >= limits::KNOWN_ROUTES && !self.routes.contains_key(&id) {
            let least = self.routes.iter().min_by_key(|(id, route)| (standing(route.last_used, route.uses), **id));
            least.map(|(id, _)| *id).and_then(|id| self.routes.remove(&id));
        }
        let route = self.routes.get_or_insert_with(id, || Route::new(label));
        route.last_used = now;
        route
    }
}

fn evidence_of_write(route: &Route) -> Option<Evidence<'_>> {
    let usage = route.usage.0.as_deref().filter(|usage| usage.is_write())?;
    Some(Evidence { method: cut(&route.label, b' ').0, path: usage.path(), usage, source: Source::Browser })
}

/// Each of the first uses keeps a record as long as being a day more recent would.
pub fn standing(last_used: Millis, uses: u8) -> Millis {
    last_used.saturating_add(Millis::from(uses.min(30)) * DAY)
}
