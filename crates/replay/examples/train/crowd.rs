//! A cohort as the sync server would publish it: late, and only what five users share.

use std::collections::VecDeque;

use forefetch_engine::id::{Id, IdMap};
use forefetch_engine::predict::{Action, Cohort, Context, Kind};
use forefetch_engine::time::{MINUTE, Millis};

use crate::trace::Row;

const MIN_USERS: usize = 5;
const SYNC_DELAY: Millis = MINUTE;
const RECENT_READS: usize = 200;
const RECENT_FADING: f32 = 0.986;

#[derive(Default)]
pub struct Crowd {
    /// Each user counts once towards a transition. Popular reads are added to a copy.
    transitions: Cohort,
    on_the_way: VecDeque<Row>,
    users: IdMap<Vec<usize>>,
    latest: IdMap<(Option<Id>, Option<Id>)>,
    recent: VecDeque<(usize, Action)>,
}

impl Crowd {
    pub fn observe(&mut self, row: &Row) {
        self.on_the_way.push_back(*row);
    }

    /// What an agent would be given at its login.
    pub fn cohort(&mut self, now: Millis) -> Cohort {
        while let Some(row) = self.on_the_way.pop_front_if(|row| row.at.ms + SYNC_DELAY <= now) {
            self.receive(&row);
        }
        let mut cohort = self.transitions.clone();
        let mut popular: Vec<(Action, f32)> = Vec::new();
        for (age, (_, action)) in self.recent.iter().enumerate() {
            let weight = RECENT_FADING.powi(age as i32);
            match popular.iter_mut().find(|entry| entry.0.id == action.id) {
                Some(entry) => entry.1 += weight,
                None if self.users[&action.id].len() >= MIN_USERS => popular.push((*action, weight)),
                None => {}
            }
        }
        popular.sort_by(|a, b| b.1.total_cmp(&a.1));
        popular.iter().take(20).for_each(|&(action, weight)| cohort.add(Context::Popular, action, weight));
        cohort
    }

    fn receive(&mut self, row: &Row) {
        let latest = self.latest.entry(Id(row.user as u64).then(Id(1))).or_default();
        let (earlier, later) = if row.starts_visit { (None, None) } else { *latest };
        *latest = (later, Some(row.action.id));
        self.count(later.map_or(Context::Start, Context::After), later.unwrap_or(Id(1)), row);
        if let (Some(earlier), Some(later)) = (earlier, later) {
            self.count(Context::AfterPair(earlier, later), earlier.then(later), row);
        }
        if row.action.kind == Kind::Read {
            self.add_user(row.action.id, row.user);
            self.recent.retain(|&read| read != (row.user, row.action));
            self.recent.truncate(RECENT_READS - 1);
            self.recent.push_front((row.user, row.action));
        }
    }

    fn count(&mut self, context: Context, key: Id, row: &Row) {
        match self.add_user(key.then(row.action.id), row.user) {
            Some(MIN_USERS) => self.transitions.add(context, row.action, MIN_USERS as f32),
            Some(MIN_USERS..) => self.transitions.add(context, row.action, 1.0),
            _ => {}
        }
    }

    /// How many users there now are, if this one is new.
    fn add_user(&mut self, key: Id, user: usize) -> Option<usize> {
        let users = self.users.entry(key).or_default();
        (!users.contains(&user)).then(|| {
            users.push(user);
            users.len()
        })
    }
}
