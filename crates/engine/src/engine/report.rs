//! The engine's state, for `stats()`, `forecast()` and the inspector.

use serde::Serialize;

use super::Engine;
use crate::cache;
use crate::findings::Finding;
use crate::flow::Binding;
use crate::id::Id;
use crate::predict::{Prediction, Query};
use crate::request::Request;
use crate::time::{Millis, Moment};

const MATRIX_CELLS: usize = 150;

/// Since this engine started. In observe mode, what would have happened.
#[derive(Clone, Copy, Debug, Default, Serialize)]
#[serde(rename_all = "camelCase")]
pub struct Counts {
    /// The app's reads.
    pub requests: u32,
    pub hits: u32,
    pub prefetches: u32,
    pub wasted: u32,
    pub saved_ms: f64,
}

#[derive(Serialize)]
#[serde(rename_all = "camelCase")]
pub struct Stats {
    pub cache_bytes: u32,
    pub cache_entries: u32,
    pub findings: Vec<Finding>,
}

#[derive(Clone, Debug, Serialize)]
#[serde(rename_all = "camelCase")]
pub struct Forecast {
    pub method: String,
    pub url: String,
    pub body: String,
    pub route: String,
    pub probability: f32,
    pub fetch_at: f64,
    pub evict_at: f64,
}

#[derive(Serialize)]
pub struct Details {
    pub matrix: Vec<Cell>,
    pub plan: Vec<Forecast>,
    pub bindings: Vec<Binding>,
    pub entries: Vec<Held>,
}

#[derive(Serialize)]
pub struct Cell {
    pub from: String,
    pub to: String,
    pub probability: f32,
}

#[derive(Serialize)]
#[serde(rename_all = "camelCase")]
pub struct Held {
    pub url: String,
    pub route: String,
    pub bytes: u32,
    pub probability: f32,
    pub expires_at: f64,
    pub reuse: bool,
}

impl Engine {
    pub fn counts(&self) -> Counts {
        self.counts
    }

    pub fn stats(&mut self, now: Moment) -> (Stats, cache::Report) {
        self.now = now;
        self.expire();
        let nothing = cache::Cache::default();
        let cache = if self.displaced { &nothing } else { &self.shared.cache };
        let label = |id: Id| {
            let mut tags = self.config.rules.iter().filter_map(|rule| rule.segment.as_deref());
            tags.find(|tag| Id::of(tag) == id).unwrap_or_else(|| self.memory.catalog.label(id)).into()
        };
        let stats = Stats {
            cache_bytes: cache.bytes(),
            cache_entries: cache.entries().len() as u32,
            findings: self.findings.list.clone(),
        };
        (stats, cache.report(&self.memory.habits, &self.config.cache, now, &label))
    }

    /// What the user is expected to ask for next, best first, whatever the budget allows.
    pub fn forecast(&mut self, now: Moment) -> Vec<Forecast> {
        self.now = now;
        let (hints, built) = self.hints();
        let query = Query { now, lifetime: self.config.max_age, hints: &hints, cohort: &self.crowd.cohort };
        let built = |id: Id| built.get(hints.iter().position(|hint| hint.id == id)?)?.as_deref();
        self.describe(&self.memory.predictor.peek(&query), &built)
    }

    pub fn details(&self, now: Moment) -> Details {
        let name = |id: Id| match self.memory.catalog.get(id) {
            Some(known) if known.request.body.is_empty() => {
                let url = &known.request.url;
                [&known.request.method, " ", url.strip_prefix(&*self.config.page_origin).unwrap_or(url)].concat()
            }
            _ => self.memory.catalog.label(id).into(),
        };
        let mut matrix = Vec::new();
        for (from, to, probability) in self.memory.predictor.transitions(MATRIX_CELLS) {
            matrix.push(Cell { from: name(from), to: name(to), probability });
        }
        matrix.retain(|cell| !cell.from.is_empty() && !cell.to.is_empty());
        let mut entries = Vec::new();
        for entry in self.shared.cache.entries().iter().filter(|_| !self.displaced) {
            entries.push(Held {
                url: self.request_of(entry.id).map(|request| request.url.clone()).unwrap_or_default(),
                route: self.memory.catalog.label(entry.id).into(),
                bytes: entry.body.bytes,
                probability: entry.probability,
                expires_at: entry.expires_at as f64,
                reuse: entry.reuse,
            });
        }
        let plan = self.describe(&self.memory.predictor.day_plan(now), &|_| None);
        Details { matrix, plan, bindings: self.memory.flow.bindings(), entries }
    }

    /// The URLs that the next page could be answered for, and until when.
    pub fn held_urls(&self) -> (Vec<&str>, Millis) {
        let on_disk = || self.shared.cache.entries().iter().filter(|entry| entry.holder == 0 && !self.config.observe);
        let urls = on_disk().filter_map(|entry| Some(&*self.request_of(entry.id)?.url)).collect();
        (urls, on_disk().map(|entry| entry.expires_at).max().unwrap_or(0))
    }

    fn describe<'a>(&'a self, predictions: &[Prediction], built: &dyn Fn(Id) -> Option<&'a Request>) -> Vec<Forecast> {
        let mut described = Vec::new();
        for prediction in predictions {
            let request = self.request_of(prediction.id).or_else(|| built(prediction.id));
            let Some((admitted, rule)) = request.and_then(|request| self.admit(request)) else { continue };
            let read = admitted.read;
            if self.obstacle(read.id, read.route, rule).is_none() {
                described.push(Forecast {
                    method: read.request.method,
                    url: read.request.url,
                    body: read.request.body,
                    route: read.label,
                    probability: prediction.probability,
                    fetch_at: prediction.fetch_at as f64,
                    evict_at: prediction.evict_at as f64,
                });
            }
        }
        described
    }
}
