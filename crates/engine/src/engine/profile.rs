//! What comes from the sync server, and what goes to it.

use std::rc::Rc;

use super::Engine;
use crate::id::IdMap;
use crate::predict::{Action, Cohort, Kind};
use crate::request::{Read, Request};
use crate::sync::read_profile;
use crate::time::Moment;

/// What similar users do. Its requests are untrusted, and pass every safety rule again before they are sent.
#[derive(Default)]
pub struct Crowd {
    pub cohort: Cohort,
    pub requests: IdMap<Request>,
}

impl Engine {
    pub fn set_crowd(&mut self, crowd: Rc<Crowd>) {
        self.crowd = crowd;
    }

    /// The read that this request is, if it may be prefetched.
    pub fn read_of(&self, request: &Request) -> Option<Read> {
        self.admit(request).map(|(admitted, _)| admitted.read)
    }

    /// Takes the server's profile. The first one on a device also restores the user's own history.
    pub fn take_profile(&mut self, text: &str, now: Moment) -> bool {
        self.now = now;
        let mut crowd = Crowd::default();
        let profile = read_profile(text, &mut |request| {
            let read = self.read_of(&request)?;
            crowd.requests.insert(read.id, read.request);
            Some(Action { id: read.id, route: read.route, kind: Kind::Read })
        });
        let Some(profile) = profile else { return false };
        for row in profile.cohort {
            crowd.cohort.add(row.context, row.next, row.weight);
        }
        let restore = !std::mem::replace(&mut self.memory.restored, true);
        for row in profile.own.into_iter().filter(|_| restore) {
            if let Some(read) = crowd.requests.get(&row.next.id).and_then(|request| self.read_of(request)) {
                self.note_read(&read, true);
            }
            self.memory.predictor.seed(row.context, row.next, row.weight);
            self.memory_changed = true;
        }
        self.crowd = Rc::new(crowd);
        self.replan = true;
        true
    }

    /// The summary of all since the last call, as the JSON that the server takes.
    pub fn take_summary(&mut self, batch_id: &str, project: &str, traits: &[(String, String)]) -> Option<String> {
        self.recorder.take(batch_id, project, traits)
    }

    /// Whether the summary should be taken now, before it has to leave things out.
    pub fn summary_is_filling(&self) -> bool {
        self.recorder.is_filling()
    }
}
