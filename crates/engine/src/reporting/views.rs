//! The engine's state, for `stats()`, `forecast()` and the inspector.

use std::ops::Range;

use serde::Serialize;

use super::Stopwatch;
use crate::cache::{self, Cache, Habits};
use crate::config::Arm;
use crate::flow::Binding;
use crate::id::Id;
use crate::learning::Proposals;
use crate::predict::Prediction;
use crate::prefetch::Obstacles;
use crate::request::{Request, times};
use crate::screens::{Cause, Load, Prospect};
use crate::time::{Millis, Moment};

const MATRIX_CELLS: usize = 150;

#[derive(Serialize)]
#[serde(rename_all = "camelCase")]
pub struct Stats {
    pub cache_bytes: u32,
    pub cache_entries: u32,
    pub waited_ms: f64,
    pub holdout: bool,
}

#[derive(Clone, Debug, Serialize)]
#[serde(rename_all = "camelCase")]
pub struct Forecast {
    pub method: String,
    pub url: String,
    pub body: String,
    pub route: String,
    /// Empty for a read outside any screen.
    pub screen: String,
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
    pub loads: Vec<ScreenLoad>,
}

#[derive(Serialize)]
#[serde(rename_all = "camelCase")]
pub struct ScreenLoad {
    pub screen: String,
    pub waited_ms: u32,
    pub saved_ms: u32,
    pub reads: u32,
    /// A reason code, a route, and their part of the waiting.
    pub causes: Vec<(String, String, u32)>,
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

/// The parts that can be looked at, and not changed.
pub(crate) struct Views<'a> {
    pub obstacles: Obstacles<'a>,
    pub cache: &'a Cache,
    pub habits: &'a Habits,
    pub stopwatch: &'a Stopwatch,
    pub now: Moment,
}

impl Views<'_> {
    pub fn stats(&self) -> (Stats, cache::Report) {
        let config = self.obstacles.settings.config();
        let label = |id: Id| {
            let mut tags = config.rules.iter().filter_map(|rule| rule.segment.as_deref());
            tags.find(|tag| Id::of(tag) == id).unwrap_or_else(|| self.label(id)).into()
        };
        let stats = Stats {
            cache_bytes: self.cache.bytes(),
            cache_entries: self.cache.entries().len() as u32,
            waited_ms: self.stopwatch.waited_ms(self.now.ms) as f64,
            holdout: config.arm == Arm::HeldOut,
        };
        (stats, self.cache.report(self.habits, &config.cache, self.now, &label))
    }

    pub fn details(&self) -> Details {
        let origin = &*self.obstacles.settings.config().page_origin;
        let name = |id: Id| match self.obstacles.model.catalog().get(id) {
            Some(known) if known.request.body.is_empty() => {
                let url = &times::text_at(&known.request.url, self.now.ms);
                format!("{} {}", known.request.method, url.strip_prefix(origin).unwrap_or(url))
            }
            _ => self.label(id).into(),
        };
        let mut matrix = Vec::new();
        for (from, to, probability) in self.obstacles.model.predictor().transitions(MATRIX_CELLS) {
            matrix.push(Cell { from: name(from), to: name(to), probability });
        }
        matrix.retain(|cell| !cell.from.is_empty() && !cell.to.is_empty());
        let mut entries = Vec::new();
        for entry in self.cache.entries() {
            entries.push(Held {
                url: self
                    .obstacles
                    .model
                    .request(entry.id)
                    .map(|request| times::text_at(&request.url, entry.sent_at))
                    .unwrap_or_default(),
                route: self.label(entry.id).into(),
                bytes: entry.body.bytes,
                probability: entry.probability,
                expires_at: entry.expires_at as f64,
                reuse: entry.reuse,
            });
        }
        let plan = self.describe(&self.obstacles.model.predictor().day_plan(self.now), &Proposals::default());
        let loads = self.stopwatch.loads().iter().map(|load| self.describe_load(load)).collect();
        Details { matrix, plan, bindings: self.obstacles.model.flow().bindings(), entries, loads }
    }

    fn describe_load(&self, load: &Load) -> ScreenLoad {
        let Load { screen, waited_ms, saved_ms, reads, causes, .. } = load.clone();
        let describe = |Cause { reason, route, ms }| (reason, self.obstacles.routes.label(route).into(), ms);
        ScreenLoad { screen, waited_ms, saved_ms, reads, causes: causes.into_iter().map(describe).collect() }
    }

    /// Those of the predictions that could be prefetched.
    pub fn describe(&self, predictions: &[Prediction], proposals: &Proposals) -> Vec<Forecast> {
        let describe = |it: &Prediction| {
            let request = self.obstacles.model.request(it.id).or_else(|| proposals.request(it.id))?;
            self.describe_read(request, "", it.probability, it.fetch_at..it.evict_at)
        };
        predictions.iter().filter_map(describe).collect()
    }

    pub fn describe_screen(&self, screen: Prospect) -> Vec<Forecast> {
        let span = self.now.ms..self.now.ms.saturating_add(self.obstacles.settings.config().max_age);
        let reads = screen.reads.iter().filter_map(|read| Some((read.request.as_ref()?, screen.soon * read.share)));
        reads.filter_map(|(request, chance)| self.describe_read(request, &screen.name, chance, span.clone())).collect()
    }

    fn describe_read(
        &self,
        request: &Request,
        screen: &str,
        probability: f32,
        span: Range<Millis>,
    ) -> Option<Forecast> {
        let (admitted, rule) = self.obstacles.settings.admit(request)?;
        let Request { method, url, body, .. } = times::at(&admitted.read.request, span.start);
        let (fetch_at, evict_at, is_free) =
            (span.start as f64, span.end as f64, self.obstacles.of(&admitted, rule).is_none());
        is_free.then(|| Forecast {
            method,
            url,
            body,
            route: admitted.read.label,
            screen: screen.into(),
            probability,
            fetch_at,
            evict_at,
        })
    }

    fn label(&self, id: Id) -> &str {
        self.obstacles.routes.label(self.obstacles.model.catalog().route_of(id))
    }
}
