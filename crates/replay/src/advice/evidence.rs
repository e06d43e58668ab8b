//! What a log shows of each POST route, each kind of page and each origin.

use std::collections::{BTreeMap, BTreeSet};

use anyhow::Result;
use forefetch_engine::config::Rule;
use forefetch_engine::judge::{Count, Usage};
use forefetch_engine::request::{Call, Class, Classifier, Hazard, dispatches, hazard_of_url, label};
use forefetch_engine::time::{Millis, SECOND, VISIT_GAP};
use forefetch_engine::url::Url;

use crate::event::{Event, Kind};
use crate::log::Log;
use crate::site::UNNAMED_ORIGIN;

const MAX_ROUTES: usize = 5000;
/// A call this soon after a page load was not a decision of the user's.
const LOADING: Millis = 2 * SECOND;
/// Above what an acknowledgement takes, even in a log that counts headers.
const DATA_BYTES: u64 = 1000;
const ACKNOWLEDGEMENT_BYTES: u32 = 64;

#[derive(Default)]
pub struct Post {
    /// What a browser would have counted, as far as single rows show it.
    seen: Usage,
    pub waited: Millis,
    /// The sizes of the 200s that have one.
    sized: u32,
    bytes: u64,
    largest: u32,
}

#[derive(Default)]
pub struct Page {
    pub loads: u64,
    pub waited: Millis,
    pub is_barred: bool,
}

/// Keyed by globs, which have a `*` for each value in the path.
#[derive(Default)]
pub struct Evidence {
    pub posts: BTreeMap<String, Post>,
    /// The targets of PUT, PATCH and DELETE.
    pub changed: BTreeSet<String>,
    pub pages: BTreeMap<String, Page>,
    pub reads: u64,
    /// Rows by origin.
    pub page_origins: BTreeMap<String, u64>,
    pub read_origins: BTreeMap<String, u64>,
    /// There were too many routes to keep them all.
    pub is_partial: bool,
}

#[derive(Clone, Copy, Default)]
struct User {
    last_at: Option<Millis>,
    loaded_at: Option<Millis>,
}

impl Evidence {
    pub fn gather(log: &Log) -> Result<Evidence> {
        let (mut evidence, mut users) = (Evidence::default(), vec![User::default(); log.summary.users]);
        log.for_each(|event| {
            let (user, now) = (&mut users[event.user as usize], event.at.ms);
            let starts_visit = user.last_at.replace(now).is_none_or(|last| now - last > VISIT_GAP);
            // A visit that opens with a POST may be a form that was left open.
            if event.kind == Kind::Load || starts_visit && event.method == "GET" {
                user.loaded_at = Some(now + event.duration.unwrap_or(0));
            }
            evidence.is_partial |= evidence.posts.len() + evidence.changed.len() + evidence.pages.len() > MAX_ROUTES;
            if !evidence.is_partial {
                evidence.add(event, user.loaded_at.is_some_and(|loaded| now - loaded <= LOADING));
            }
            // What follows a write follows from the user's decision.
            if event.kind == Kind::Click || !matches!(event.method.as_str(), "GET" | "POST" | "") {
                user.loaded_at = None;
            }
            Ok(())
        })?;
        Ok(evidence)
    }

    fn add(&mut self, event: &Event, at_load: bool) {
        let url = Url::split(&event.url);
        let count = |origins: &mut BTreeMap<String, u64>| {
            if !url.origin.is_empty() && origins.len() < MAX_ROUTES {
                *origins.entry(url.origin.to_owned()).or_default() += 1;
            }
        };
        match (event.kind, event.method.as_str()) {
            (Kind::Load, "GET") if !url.path.is_empty() => {
                count(&mut self.page_origins);
                let page = self.pages.entry(label::glob(url.path)).or_default();
                page.loads += 1;
                page.waited += event.duration.unwrap_or(0);
                page.is_barred |=
                    hazard_of_url(&url) != Hazard::None || dispatches(&url) || matches!(event.status, Some(301..=303));
            }
            (Kind::Request, "GET") => {
                self.reads += 1;
                count(&mut self.read_origins);
            }
            (Kind::Request, "POST") => self.posts.entry(label::glob(url.path)).or_default().add(event, &url, at_load),
            (Kind::Request, _) => drop(self.changed.insert(label::glob(url.path))),
            _ => {}
        }
    }
}

impl Post {
    pub fn count(&self, what: Count) -> u32 {
        self.seen.get(what)
    }

    pub fn mean_bytes(&self) -> u64 {
        self.bytes / u64::from(self.sized.max(1))
    }

    /// The evidence for the judge. Sizes stand in for the replies, and only all together: a search may find nothing.
    pub fn usage(&self) -> Usage {
        let ok = self.count(Count::Ok);
        let replies = if ok > self.count(Count::Calls) / 2 && self.mean_bytes() >= DATA_BYTES {
            Count::ListReplies
        } else if self.sized == ok && self.largest <= ACKNOWLEDGEMENT_BYTES {
            Count::BareReplies
        } else {
            Count::VagueReplies
        };
        let mut usage = self.seen.clone();
        usage.add(replies, ok);
        usage
    }

    fn add(&mut self, event: &Event, url: &Url, at_load: bool) {
        self.waited += event.duration.unwrap_or(0);
        self.seen.count(Count::Calls);
        self.seen.add(Count::Load, at_load.into());
        self.seen.count(Count::of_status(event.status.unwrap_or(0)));
        if let Some(bytes) = event.bytes.filter(|_| matches!(event.status.map(Count::of_status), Some(Count::Ok))) {
            (self.sized, self.bytes, self.largest) =
                (self.sized.saturating_add(1), self.bytes + u64::from(bytes), self.largest.max(bytes));
        }
        let rule = &Rule { read_only: true, ..Rule::default() };
        let classifier = Classifier { rule, page_origin: UNNAMED_ORIGIN, credential_names: &[] };
        let absolute = [UNNAMED_ORIGIN, &event.url[url.origin.len()..]].concat();
        let class = classifier.classify(&Call { method: "POST", body: &event.body, ..Call::get(&absolute) });
        // A rule for the path would cover every operation that it serves.
        self.seen.add(Count::Mutations, (!matches!(class, Class::Read(_)) || dispatches(url)).into());
    }
}
