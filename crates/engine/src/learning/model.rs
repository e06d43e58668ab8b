//! The user's habits: takes in their actions, and gives a forecast.

use std::rc::Rc;

use super::catalog::{Catalog, Known};
use super::proposals::{Names, Proposals};
use super::snapshot::{Snapshot, SnapshotParts, Visit};
use crate::flow::Flow;
use crate::id::{Id, IdMap};
use crate::predict::{Action, Cohort, Kind, Prediction, Predictor, Query};
use crate::request::{Read, Request, Settings};
use crate::stored::{Stored, encode_all, seal};
use crate::sync::read_profile;
use crate::time::{Millis, Moment, VISIT_GAP};

/// What similar users do. Its requests are untrusted, and pass every safety rule again before they are sent.
#[derive(Default)]
pub struct Crowd {
    pub cohort: Cohort,
    pub requests: IdMap<Request>,
}

pub struct Model {
    visit: Visit,
    /// Whether what other devices have synced is already in the model.
    restored: bool,
    catalog: Catalog,
    predictor: Predictor,
    flow: Flow,
    crowd: Rc<Crowd>,
    names: Names,
    /// Whether there is anything that the last snapshot lacked.
    unsaved: bool,
}

impl Model {
    pub fn new(
        visit: Visit,
        restored: bool,
        catalog: Catalog,
        predictor: Predictor,
        mut flow: Flow,
        lifetime: Millis,
    ) -> Model {
        flow.set_lifetime(lifetime);
        Model {
            visit,
            restored,
            catalog,
            predictor,
            flow,
            crowd: Rc::default(),
            names: Names::default(),
            unsaved: false,
        }
    }

    /// The bytes of a [`Snapshot`], written without moving or copying its parts.
    pub fn snapshot(&mut self, others: &SnapshotParts) -> Vec<u8> {
        self.unsaved = false;
        let SnapshotParts { crowding, credential_names, position, routes, governor, habits, server, openings, .. } =
            others;
        let Model { visit, restored, catalog, predictor, flow, .. } = &*self;
        seal(encode_all(&[
            &Snapshot::VERSION,
            visit,
            crowding,
            *credential_names,
            restored,
            *position,
            catalog,
            *routes,
            *governor,
            predictor,
            flow,
            *habits,
            server,
            *openings,
            others.screens,
            others.loads,
        ]))
    }

    /// With the other parts at their defaults.
    pub fn into_snapshot(self) -> Snapshot {
        let Model { visit, restored, catalog, predictor, flow, .. } = self;
        Snapshot { visit, restored, catalog, predictor, flow, ..Snapshot::default() }
    }

    pub fn has_unsaved(&self) -> bool {
        self.unsaved
    }

    /// For any part of the snapshot.
    pub fn mark_unsaved(&mut self) {
        self.unsaved = true;
    }

    pub fn visit(&self) -> Visit {
        self.visit
    }

    pub fn catalog(&self) -> &Catalog {
        &self.catalog
    }

    pub fn known_mut(&mut self, id: Id) -> Option<&mut Known> {
        self.catalog.get_mut(id)
    }

    pub fn predictor(&self) -> &Predictor {
        &self.predictor
    }

    pub fn flow(&self) -> &Flow {
        &self.flow
    }

    pub fn flow_mut(&mut self) -> &mut Flow {
        &mut self.flow
    }

    pub fn request(&self, id: Id) -> Option<&Request> {
        self.catalog.get(id).map(|known| &known.request).or_else(|| self.crowd.requests.get(&id))
    }

    pub fn visit_has_ended(&self, now: Moment) -> bool {
        self.visit.last_active.is_none_or(|last| now.ms.abs_diff(last) > VISIT_GAP as u64)
    }

    pub fn begin_visit(&mut self, at: Moment) {
        self.predictor.begin_visit(at);
        self.flow.begin_visit(at);
        self.visit = Visit { started: at.ms, last_active: Some(at.ms), last_action: None };
        self.unsaved = true;
    }

    pub fn observe(&mut self, action: Action, at: Moment) {
        self.predictor.observe(action, at);
        (self.visit.last_active, self.visit.last_action) = (Some(at.ms), Some(action));
        self.unsaved = true;
    }

    pub fn observe_latency(&mut self, route: Id, latency: Millis) {
        self.predictor.observe_latency(route, latency);
    }

    /// `used` is false for a prefetch of something that the app has not asked for.
    pub fn note_read(&mut self, read: &Read, used: bool, now: Millis) {
        self.catalog.note_read(read, used, now, &mut |id| self.predictor.forget(id));
        self.unsaved = true;
    }

    /// Those for the routes that are wanted.
    pub fn proposals(&mut self, settings: &Settings, is_wanted: &dyn Fn(Id) -> bool, now: Moment) -> Proposals {
        self.names.admit(if settings.config().flow { self.flow.propose(now) } else { Vec::new() }, settings, is_wanted)
    }

    /// The id and the route of a request that passes the safety rules.
    pub fn name(&mut self, request: &Request, settings: &Settings) -> Option<(Id, Id)> {
        self.names.name(request, settings)
    }

    /// A forecast that is acted on, and so learned from.
    pub fn forecast(&mut self, proposals: &Proposals, lifetime: Millis, now: Moment) -> Vec<Prediction> {
        self.predictor.forecast(&Query { now, lifetime, hints: proposals.hints(), cohort: &self.crowd.cohort })
    }

    pub fn peek(&self, proposals: &Proposals, lifetime: Millis, now: Moment) -> Vec<Prediction> {
        self.predictor.peek(&Query { now, lifetime, hints: proposals.hints(), cohort: &self.crowd.cohort })
    }

    pub fn set_crowd(&mut self, crowd: Rc<Crowd>) {
        self.crowd = crowd;
    }

    /// Takes the server's profile. The first one on a device also restores the user's own history.
    pub fn take_profile(&mut self, text: &str, settings: &Settings, now: Millis) -> bool {
        let mut crowd = Crowd::default();
        let profile = read_profile(text, &mut |request| {
            let read = settings.admit(&request)?.0.read;
            crowd.requests.insert(read.id, read.request);
            Some(Action { id: read.id, route: read.route, kind: Kind::Read })
        });
        let Some(profile) = profile else { return false };
        for row in profile.cohort {
            crowd.cohort.add(row.context, row.next, row.weight);
        }
        let restore = !std::mem::replace(&mut self.restored, true);
        for row in profile.own.into_iter().filter(|_| restore) {
            if let Some((admitted, _)) = crowd.requests.get(&row.next.id).and_then(|request| settings.admit(request)) {
                self.note_read(&admitted.read, true, now);
            }
            self.predictor.seed(row.context, row.next, row.weight);
            self.unsaved = true;
        }
        self.crowd = Rc::new(crowd);
        true
    }
}
