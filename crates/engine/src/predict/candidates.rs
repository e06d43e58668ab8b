//! Nominates the reads that might come next, from every table that has an opinion.

use super::action::{Context, Kind, START};
use super::activity::{Activity, Table};
use super::gaps::BURST_GAP;
use super::history::Step;
use super::inputs::{INPUTS, Input, SETTINGS, Setting};
use super::math::scaled;
use super::matrix::{Matrix, Row};
use super::query::Query;
use crate::id::Id;
use crate::time::Millis;

const MAX_CANDIDATES: usize = 64;
const SLOTS: usize = 2 * MAX_CANDIDATES;
const PRECEDENTS: usize = 10;
const ANCHOR_PRECEDENTS: usize = 5;

#[derive(Clone)]
pub struct Candidate {
    pub id: Id,
    pub route: Id,
    pub inputs: [f32; INPUTS],
    /// How long it took to come in the latest precedent that has it.
    pub arrival: Option<Millis>,
    /// The last precedent that counted it, so that none counts it twice.
    seen_in: usize,
}

impl Candidate {
    pub fn set(&mut self, input: Input, value: f32) {
        self.inputs[input as usize] = value;
    }

    fn add(&mut self, input: Input, value: f32) {
        self.inputs[input as usize] += value;
    }
}

pub struct Pool<'a> {
    pub activity: &'a Activity,
    pub query: &'a Query<'a>,
    pub candidates: Vec<Candidate>,
    pub settings: [f32; SETTINGS],
    /// An open-addressed index: one past a place in `candidates`.
    slots: [u8; SLOTS],
    precedents_seen: usize,
}

impl<'a> Pool<'a> {
    pub fn gather(activity: &'a Activity, query: &'a Query<'a>) -> Pool<'a> {
        let candidates = Vec::with_capacity(MAX_CANDIDATES / 2);
        let mut pool =
            Pool { activity, query, candidates, settings: [0.0; SETTINGS], slots: [0; SLOTS], precedents_seen: 0 };
        pool.add_recent();
        if !query.cohort.matrix.is_empty() {
            pool.add_cohort();
        }
        pool.add_tables();
        pool.add_precedents();
        pool.add_anchor();
        pool
    }

    pub fn set(&mut self, setting: Setting, value: f32) {
        self.settings[setting as usize] = value;
    }

    fn candidate(&mut self, id: Id) -> Option<&mut Candidate> {
        let mut slot = id.0 as usize % SLOTS;
        while let Some(place) = usize::from(self.slots[slot]).checked_sub(1) {
            if self.candidates[place].id == id {
                return Some(&mut self.candidates[place]);
            }
            slot = (slot + 1) % SLOTS;
        }
        if self.candidates.len() == MAX_CANDIDATES {
            return None;
        }
        let (route, _) = self.describe(id).filter(|(_, kind)| *kind == Kind::Read)?;
        self.candidates.push(Candidate { id, route, inputs: [0.0; INPUTS], arrival: None, seen_in: 0 });
        self.slots[slot] = self.candidates.len() as u8;
        self.candidates.last_mut()
    }

    fn describe(&self, id: Id) -> Option<(Id, Kind)> {
        let own = self.activity.items.get(&id).map(|item| (item.route, item.kind));
        own.or_else(|| self.query.cohort.actions.get(&id).map(|(action, _)| (action.route, action.kind)))
    }

    fn add(&mut self, id: Id, input: Input, value: f32) {
        if let Some(candidate) = self.candidate(id) {
            candidate.add(input, value);
        }
    }

    fn add_row(&mut self, row: &Row, input: Input, doubt: f32, scale: f32) {
        for (id, share) in row.shares(doubt).take_while(|cell| cell.1 * scale > 0.03) {
            self.add(id, input, share * scale);
        }
    }

    /// Follows the likeliest transitions to a write, a dead end or a loop, crediting the branches on the way.
    fn add_path(&mut self, matrix: &Matrix, input: Input, doubt: &dyn Fn(Id) -> f32) {
        let mut path = [self.activity.visit.last.id; 16];
        let mut reach = 1.0;
        for depth in 1..path.len() {
            let row = matrix.row(path[depth - 1]);
            let mut onward = None;
            for (id, share) in row.shares(0.1 + doubt(path[depth - 1])).take_while(|cell| cell.1 * reach > 0.05) {
                if !path[..depth].contains(&id) {
                    onward = onward.or(Some((id, share)));
                    if let Some(candidate) = self.candidate(id) {
                        candidate.add(input, share * reach * (1.0 - candidate.inputs[input as usize]));
                    }
                }
            }
            let Some((id, share)) = onward else { return };
            (path[depth], reach) = (id, reach * share);
            if reach < 0.2 || self.describe(id).is_none_or(|(_, kind)| kind == Kind::Write) {
                return;
            }
        }
    }

    fn add_recent(&mut self) {
        let activity = self.activity;
        let by_route = activity.habits.row(Table::RankAfterRoute.key(activity.visit.last.route));
        let by_rank = activity.habits.row(activity.rank_key());
        for (rank, &id) in activity.recent.iter().enumerate() {
            if let Some(candidate) = self.candidate(id) {
                candidate.set(Input::RankAfterRoute, by_route.share(Id(rank as u64), 1.0));
                candidate.set(Input::RankAfterRank, by_rank.share(Id(rank as u64), 1.0));
                candidate.set(Input::IsLatest, f32::from(rank == 0));
                candidate.set(Input::IsSecondLatest, f32::from(rank == 1));
                candidate.set(Input::Recency, 2.0 / (rank as f32 + 2.0));
            }
        }
        for (depth, &id) in activity.visit.trail.iter().rev().skip(1).take(6).enumerate() {
            self.add(id, Input::Trail, 1.0 / (depth as f32 + 1.0));
        }
    }

    fn add_tables(&mut self) {
        let activity = self.activity;
        let visit = &activity.visit;
        let row = activity.transitions.row(visit.last.id);
        self.set(Setting::TransitionSupport, scaled(row.total(), 25.0));
        self.add_row(row, Input::Transition, 0.3, 1.0);
        self.add_path(&activity.transitions, Input::Path, &|_| 0.0);
        self.add_row(activity.habits.row(Table::ReadAfterRoute.key(visit.last.route)), Input::AfterRoute, 0.5, 1.0);
        self.add_row(
            activity.habits.row(Table::ReadAfterRouteLately.key(visit.last.route)),
            Input::AfterRouteLately,
            0.3,
            1.0,
        );
        self.add_row(activity.habits.row(Table::Popular.key(START)), Input::Frequency, 2.0, 1.0);
        let outcomes = |cycle| activity.starts.row(Table::CycleOutcome.key(cycle));
        if activity.amid_clicks() {
            self.add_row(outcomes(visit.cycle), Input::Cycle, 0.3, 1.0);
        } else {
            for (cycle, share) in activity.starts.row(visit.cycle).shares(0.3).take(3) {
                self.add_row(outcomes(cycle), Input::Cycle, 0.3, share);
            }
        }
        for &(id, share) in &visit.due {
            if activity.items.get(&id).is_some_and(|item| item.visit != activity.visits) {
                self.add(id, Input::Due, share);
            }
        }
    }

    fn add_cohort(&mut self) {
        let (cohort, last) = (self.query.cohort, self.activity.visit.last.id);
        let matrix = &cohort.matrix;
        let steps = &self.activity.history.steps;
        let row = matrix.row(last);
        self.set(Setting::HasCohort, 1.0);
        self.set(Setting::CohortSupport, scaled(row.total(), 60.0));
        self.add_row(row, Input::CohortNext, 0.5 + cohort.unaccounted(last), 1.0);
        if let [.., earlier, later] = steps.as_slice() {
            let row = matrix.row(Context::AfterPair(earlier.id, later.id).key());
            self.set(Setting::CohortPairSupport, scaled(row.total(), 60.0));
            let before = matrix.row(earlier.id);
            let unaccounted = (before.probability(last) * before.total() - row.total()).max(0.0);
            self.add_row(row, Input::CohortAfterPair, 0.5 + unaccounted, 1.0);
            self.add_row(before, Input::CohortAfterEarlier, 1.0, 1.0);
        }
        // People work through a menu or a course in the same order, and take it up where they left off.
        if let Some(place) = self.activity.history.precedents(steps.len().wrapping_sub(1)).next() {
            let choice = steps[place + 1].id;
            self.add_row(matrix.row(Context::AfterPair(choice, last).key()), Input::CohortAfterChoice, 1.0, 0.5);
            self.add_row(matrix.row(choice), Input::CohortAfterChoice, 1.0, 0.5);
        }
        self.add_path(matrix, Input::CohortPath, &|id| cohort.unaccounted(id));
        self.add_row(matrix.row(Context::Popular.key()), Input::CohortPopular, 1.0, 1.0);
        let fit: f32 = steps.windows(2).rev().take(4).map(|pair| matrix.row(pair[0].id).share(pair[1].id, 1.0)).sum();
        self.set(Setting::CohortFit, fit / 4.0);
    }

    /// Looks at what followed the earlier occurrences of the present action, the latest counting most.
    fn add_precedents(&mut self) {
        let activity = self.activity;
        let steps = &activity.history.steps;
        let now = steps.len().wrapping_sub(1);
        let keep = if activity.gate.is_relearning() { 0.7 } else { 0.87 };
        // Weights of a precedent: plain, if two steps match, by the length of the match, and lately.
        let mut totals = [0.0; 4];
        let (mut age, mut lately, mut write_next, mut new_next) = (1.0, 1.0, 0.0, 0.0);
        for place in activity.history.precedents(now).take(PRECEDENTS) {
            let matching = steps[..place].iter().rev().zip(steps[..now].iter().rev()).take(5);
            let run = matching.take_while(|(then, now)| then.id == now.id).count();
            let weights = [age, if run > 0 { age } else { 0.0 }, age * (1 << (2 * run)) as f32, lately];
            totals.iter_mut().zip(weights).for_each(|(total, weight)| *total += weight);
            let explored = now - place < activity.visit.position as usize;
            self.look_ahead(place, &mut |candidate, distance, next, in_time| {
                if next {
                    candidate.add(Input::Next, weights[0]);
                    candidate.add(Input::NextAfterPair, weights[1]);
                    candidate.add(Input::NextAfterRun, weights[2]);
                }
                if in_time {
                    candidate.add(Input::Window, weights[0]);
                    candidate.add(Input::WindowAfterPair, weights[1]);
                    candidate.add(Input::WindowLately, weights[3]);
                    candidate.add(Input::WindowNear, weights[0] / distance as f32);
                }
                if explored && distance == 1 {
                    candidate.set(Input::Explored, 1.0);
                }
            });
            if let Some(before) = steps[..place].last().filter(|_| steps[place].id != START) {
                self.add(before.id, Input::Before, age);
            }
            let next = &steps[place + 1];
            write_next += age * f32::from(next.kind == Kind::Write);
            new_next += age * f32::from(next.earlier == 0);
            (age, lately) = (age * keep, lately * 0.4);
        }
        let [plain, pair, run, lately] = totals.map(|total| 1.0 / (total + 0.2));
        let mut best = 0.0;
        for candidate in &mut self.candidates {
            let scales = [plain, pair, run, plain, pair, lately, plain, 1.0, plain];
            candidate.inputs.iter_mut().zip(scales).for_each(|(input, scale)| *input *= scale);
            best = candidate.inputs[Input::Next as usize].max(best);
        }
        self.set(Setting::Support, scaled(totals[0], 7.0));
        self.set(Setting::PairSupport, scaled(totals[1], 7.0));
        self.set(Setting::WriteNext, write_next * plain);
        self.set(Setting::NewNext, new_next * plain);
        self.set(Setting::BestNext, best);
    }

    /// Within a burst the order varies, so what counts is the action that set it off and what has not come since.
    fn add_anchor(&mut self) {
        let activity = self.activity;
        let steps = &activity.history.steps;
        let since = usize::from(activity.visit.burst.max(1));
        let Some(anchor) = steps.len().checked_sub(since + 1).filter(|_| activity.visit.position > 0) else { return };
        let (mut age, mut total) = (1.0, 0.0);
        for place in activity.history.precedents(anchor).take(ANCHOR_PRECEDENTS) {
            self.look_ahead(place, &mut |candidate, _, _, in_time| {
                candidate.add(Input::WindowOfAnchor, age * f32::from(in_time));
            });
            (total, age) = (total + age, age * 0.75);
        }
        for candidate in &mut self.candidates {
            let done = steps[anchor + 1..].iter().any(|step| step.id == candidate.id);
            candidate.inputs[Input::WindowOfAnchor as usize] *= f32::from(!done) / (total + 0.2);
            candidate.set(Input::InBurst, f32::from(done));
        }
        self.set(Setting::AnchorSupport, scaled(total, 3.0));
    }

    /// Visits each read that followed `place` before a write or the visit's end, with its distance, whether it was the
    /// next read or of the same burst, and whether it came within the lifetime.
    fn look_ahead(&mut self, place: usize, visit: &mut dyn FnMut(&mut Candidate, usize, bool, bool)) {
        self.precedents_seen += 1;
        let (mark, lifetime) = (self.precedents_seen, self.query.lifetime);
        let (mut elapsed, mut reads, mut bursts) = (0, 0, 0);
        let goes_on = |step: &&Step| step.id != START && step.kind != Kind::Write;
        let steps = &self.activity.history.steps;
        for step in steps[place + 1..].iter().take(28).take_while(goes_on) {
            elapsed += i64::from(step.gap);
            bursts += usize::from(reads > 0 && i64::from(step.gap) >= BURST_GAP);
            if bursts > 0 && elapsed > lifetime || bursts > 4 {
                return;
            }
            if step.kind == Kind::Read {
                reads += 1;
                if let Some(candidate) = self.candidate(step.id).filter(|candidate| candidate.seen_in != mark) {
                    candidate.seen_in = mark;
                    candidate.arrival = candidate.arrival.or(Some(elapsed));
                    visit(candidate, reads, bursts == 0, elapsed <= lifetime);
                }
            }
        }
    }
}
