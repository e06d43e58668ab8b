//! The engine's state, for `stats()`, `forecast()` and the inspector.

use serde::Serialize;

use crate::cache::{self, Cache, Habits};
use crate::flow::Binding;
use crate::id::Id;
use crate::learning::Proposals;
use crate::predict::Prediction;
use crate::prefetch::Obstacles;
use crate::request::{Request, times};
use crate::time::Moment;

const MATRIX_CELLS: usize = 150;

#[derive(Serialize)]
#[serde(rename_all = "camelCase")]
pub struct Stats {
    pub cache_bytes: u32,
    pub cache_entries: u32,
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

/// The parts that can be looked at, and not changed.
pub(crate) struct Views<'a> {
    pub obstacles: Obstacles<'a>,
    pub cache: &'a Cache,
    pub habits: &'a Habits,
    pub now: Moment,
}

impl Views<'_> {
    pub fn stats(&self) -> (Stats, cache::Report) {
        let config = self.obstacles.settings.config();
        let label = |id: Id| {
            let mut tags = config.rules.iter().filter_map(|rule| rule.segment.as_deref());
            tags.find(|tag| Id::of(tag) == id).unwrap_or_else(|| self.label(id)).into()
        };
        let stats = Stats { cache_bytes: self.cache.bytes(), cache_entries: self.cache.entries().len() as u32 };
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
        Details { matrix, plan, bindings: self.obstacles.model.flow().bindings(), entries }
    }

    /// Those of the predictions that could be prefetched.
    pub fn describe(&self, predictions: &[Prediction], proposals: &Proposals) -> Vec<Forecast> {
        let mut described = Vec::new();
        for prediction in predictions {
            let request = self.obstacles.model.request(prediction.id).or_else(|| proposals.request(prediction.id));
            let Some((admitted, rule)) = request.and_then(|request| self.obstacles.settings.admit(request)) else {
                continue;
            };
            if self.obstacles.of(&admitted, rule).is_none() {
                let read = admitted.read;
                let Request { method, url, body, .. } = times::at(&read.request, prediction.fetch_at);
                described.push(Forecast {
                    method,
                    url,
                    body,
                    route: read.label,
                    probability: prediction.probability,
                    fetch_at: prediction.fetch_at as f64,
                    evict_at: prediction.evict_at as f64,
                });
            }
        }
        described
    }

    fn label(&self, id: Id) -> &str {
        self.obstacles.routes.label(self.obstacles.model.catalog().route_of(id))
    }
}
