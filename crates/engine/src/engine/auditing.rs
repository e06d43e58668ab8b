//! An audit, from the hit that is drawn for it to its finding.

use super::Engine;
use crate::audit::{Audit, Audits, Outline, StaleEvent};
use crate::cache::Entry;
use crate::calls::AppRead;
use crate::flights::Flight;
use crate::host::{Notice, Order};
use crate::json::Json;
use crate::predict::Prediction;
use crate::prefetch::{Grounds, Job, Refusal};
use crate::reason::Reason;
use crate::reply::{Head, Reply};
use crate::request::{secrets, times};
use crate::time::Millis;

impl Engine {
    /// An answer from the opening list has no entry.
    pub(super) fn draw_for_audit(&mut self, asked: &AppRead, entry: Option<&Entry>, age: Millis) {
        if !Audits::draws(self.config().audit, self.cache.tab(), asked.ticket) {
            return;
        }
        self.user.audits.add(Audit {
            ticket: asked.ticket,
            read: asked.read().clone(),
            scope: asked.scope,
            epoch: self.writes.epoch(),
            properties: entry.and_then(|entry| entry.properties.clone()),
            served_at: self.now.ms,
            age,
            served: Outline::of_digest(entry.map(|entry| entry.body.digest)),
            fresh: None,
        });
        self.user.queue.retry_by(self.now.ms);
    }

    /// After the prefetches, with the lanes and the funds that those have left.
    pub(super) fn send_audits(&mut self) {
        for audit in self.user.audits.take_waiting(self.writes.epoch(), self.now.ms) {
            if audit.served.is_blank() || self.pause().is_some() || !self.has_free_lane(Grounds::Screen) {
                self.user.audits.add(audit);
            // If the second read could fail for want of funds, only the audits that found nothing would count.
            } else if !self.config().observe && (audit.fresh.is_some() || self.can_afford_audit()) {
                self.send_audit(audit);
            }
        }
    }

    fn can_afford_audit(&self) -> bool {
        let held = self.cache().entries().iter().filter(|entry| entry.unused).map(|entry| entry.probability);
        let hopes: Vec<f32> = held.chain(self.flights.all().iter().filter_map(Flight::stake)).collect();
        self.user.governor.allowance().purse(&hopes, self.config().max_waste).funds() >= 1.0
    }

    fn send_audit(&mut self, audit: Audit) {
        let (id, route, now) = (audit.read.id, audit.read.route, self.now.ms);
        let job = Job {
            prediction: Prediction { id, route, probability: 1.0, fetch_at: now, evict_at: now + 1 },
            built: Some(Box::new(audit.read.request.clone())),
            refresh: self.cache.readable(id).is_some(),
            priority: 1.0,
            grounds: Grounds::Screen,
        };
        match self.clearance().of(&job) {
            Ok((admitted, rule)) if self.scope(&admitted) == audit.scope => {
                let properties = audit.properties.clone();
                let flight = Flight { is_audit: true, properties, ..self.new_flight(&admitted, rule) };
                self.user.governor.sent(0.0);
                self.user.reporter.sent_for_nothing(&audit.read, Reason::Audit, self.now);
                self.user.audits.launch(flight.number, audit);
                self.launch(flight, admitted.credentials, None);
            }
            Err(Refusal::AwaitsCredentials) => {
                self.ask_for_credentials();
                self.user.audits.add(audit);
            }
            _ => {}
        }
    }

    /// Its reply is compared, and never kept.
    pub(super) fn end_audit(&mut self, flight: &Flight, outcome: Result<Reply, (Reason, Head)>, json: Option<&Json>) {
        let status = outcome.map_or_else(|(_, head)| head.status, |reply| reply.head.status);
        let is_answer = self.accept(flight, outcome, json).is_ok();
        let Some(audit) = self.user.audits.land(flight.number).filter(|it| it.epoch == self.writes.epoch()) else {
            return;
        };
        let Some(reply) = outcome.ok().filter(|_| is_answer) else {
            // The record has gone. Any other failure says nothing.
            return matches!(status, 404 | 410).then(|| self.conclude_audit(&audit, true)).unwrap_or_default();
        };
        let mut outline = Outline::of_digest(Some(reply.stored_body.digest));
        if audit.served.has_text() {
            outline = outline.with_text(reply.body, audit.served_at);
        }
        let Some(record) = self.user.routes.get_mut(audit.read.route).map(|route| route.audits_mut()) else { return };
        let first = audit.fresh.as_ref().map_or(&outline, |(first, _)| first);
        record.note_restless(first.differences(&outline));
        let is_explained = record.explains(audit.served.differences(first));
        if is_explained || audit.fresh.is_some() {
            self.conclude_audit(&audit, !is_explained);
        } else {
            self.user.audits.add(Audit { fresh: Some((outline, self.now.ms)), ..audit });
        }
    }

    fn conclude_audit(&mut self, Audit { read, age, served_at, .. }: &Audit, is_stale: bool) {
        self.user.reporter.audit(&read.label, is_stale, self.now);
        if let Some(route) = self.user.routes.get_mut(read.route) {
            route.audits_mut().note_audit(is_stale, *age, self.now.ms);
            self.user.model.mark_unsaved();
        }
        if is_stale {
            let url = secrets::blank(&times::text_at(&read.request.url, *served_at));
            let event = StaleEvent { url, route: read.label.clone(), age_ms: *age as f64 };
            self.orders.push(Order::Notify(Box::new(Notice::Stale(event))));
            // An entry that answers many times would go on being wrong.
            self.supersede(&|request| *request == read.request);
        }
    }
}
