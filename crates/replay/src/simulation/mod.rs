//! Plays a log to one engine per user, in time order. No part of it sees a row before its time.
//!
//! Engines never hear of each other except through the log, so `script` prepares a batch of it and `workers` play that
//! side by side.

mod browsers;
mod script;
mod storage;
mod tab;
mod workers;
mod world;

use std::cmp::Reverse;
use std::collections::BTreeMap;
use std::sync::{Arc, PoisonError, RwLock};

use anyhow::Result;

use self::script::{Script, Step};
use self::workers::Workers;
use self::world::Ledger;
use crate::baseline::{Baseline, Method, Terms};
use crate::event::Kind;
use crate::happening::Happening;
use crate::log::Log;
use crate::settings::Settings;
use crate::site::{Nature, Site, UNNAMED_ORIGIN};
use crate::tally::Tally;

#[derive(Clone, Debug, Default, PartialEq)]
pub struct Outcome {
    pub total: Tally,
    pub writes: u64,
    /// Most waiting first, then most reads.
    pub routes: Vec<(String, Tally)>,
    pub baselines: Vec<(&'static str, Tally)>,
    pub largest_snapshot: usize,
}

pub fn simulate(log: &Log, settings: &Settings) -> Result<Outcome> {
    simulate_with(log, settings, &mut |_| {})
}

pub fn simulate_with(log: &Log, settings: &Settings, observer: &mut dyn FnMut(Happening)) -> Result<Outcome> {
    let settings = Settings { read_only: [&settings.read_only[..], &log.read_only].concat(), ..settings.clone() };
    let config = settings.config(log.origin.as_deref().unwrap_or(UNNAMED_ORIGIN));
    let (site, users) = (RwLock::new(Site::new(config, settings.patterns())), log.summary.users);
    let terms = Terms { max_waste: settings.max_waste, max_age: settings.max_age, reuse: settings.reuse };
    let methods = [Method::MostFrequent, Method::Markov, Method::SiteMarkov].into_iter();
    let methods = methods.chain(settings.reuse.then_some(Method::CacheAlone)).filter(|_| settings.baselines);
    let mut script = Script::new(&log.events_by_user, &settings);
    std::thread::scope(|scope| {
        let mut simulation = Simulation {
            workers: Workers::start(scope, &site, settings.threads.min(users).max(1) as u32, users),
            baselines: methods.map(|method| Baseline::new(method, terms, users)).collect(),
            writes: 0,
            observer,
        };
        log.for_each(|event| {
            if script.is_full() {
                simulation.play(script.take_batch())?;
            }
            script.add(event, &mut site.write().unwrap_or_else(PoisonError::into_inner));
            Ok(())
        })?;
        simulation.play(script.take_batch())?;
        simulation.play(Vec::new())?;
        simulation.finish()
    })
}

struct Simulation<'a, 'scope> {
    workers: Workers<'scope>,
    baselines: Vec<Baseline>,
    writes: u64,
    observer: &'a mut dyn FnMut(Happening),
}

impl Simulation<'_, '_> {
    fn play(&mut self, batch: Vec<Step>) -> Result<()> {
        let batch = Arc::new(batch);
        self.workers.send(&batch)?;
        batch.iter().for_each(|step| self.compare(step));
        let mut sightings = self.workers.receive()?.into_iter().peekable();
        for (index, step) in batch.iter().enumerate() {
            while let Some((_, seen)) = sightings.next_if(|(turn, _)| (turn.step, turn.is_step) < (index, true)) {
                (self.observer)(seen.happening());
            }
            (self.observer)(Happening::Event(&step.event));
        }
        sightings.for_each(|(_, seen)| (self.observer)(seen.happening()));
        Ok(())
    }

    /// Plays the step to the baselines.
    fn compare(&mut self, step: &Step) {
        let event = &step.event;
        let (user, now, waited) = (event.user, event.at.ms, event.duration.unwrap_or(0));
        let nature = step.request.as_ref().map(|(resource, _)| &resource.nature);
        self.writes += u64::from(matches!(nature, Some(Nature::Write(_))));
        for baseline in &mut self.baselines {
            baseline.arrive(user, now);
            match (nature, event.kind) {
                (Some(Nature::Read(action, _)), _) => baseline.read(user, Some(action.id), now, waited),
                (Some(Nature::Write(_)), _) => baseline.write(user),
                (Some(Nature::Passed), _) | (None, Kind::Withheld) => baseline.read(user, None, now, waited),
                (None, _) => {}
            }
        }
    }

    fn finish(self) -> Result<Outcome> {
        let (mut outcome, mut routes) = (Outcome { writes: self.writes, ..Outcome::default() }, BTreeMap::new());
        for Ledger { routes: tallies, largest_snapshot } in self.workers.finish()? {
            outcome.largest_snapshot = outcome.largest_snapshot.max(largest_snapshot);
            for (label, tally) in tallies.into_values() {
                outcome.total += tally;
                *routes.entry(label.to_string()).or_insert_with(Tally::default) += tally;
            }
        }
        outcome.routes = routes.into_iter().collect();
        outcome.routes.sort_by_key(|(_, tally)| Reverse((tally.waited_ms, tally.reads)));
        outcome.baselines =
            self.baselines.into_iter().map(|baseline| (baseline.method.name(), baseline.finish())).collect();
        Ok(outcome)
    }
}
