//! A read that may be an action: what its call and its reply show of its purpose, and what follows if it acts.

use super::Engine;
use super::invalidation::Reach;
use crate::calls::{Occasion, Suspect};
use crate::host::Ticket;
use crate::json::Json;
use crate::reason::Reason;
use crate::reply::{Head, content};
use crate::request::protocols::Habit;
use crate::request::{Call, Class, Hazard};
use crate::time::Moment;

impl Engine {
    /// The start of the body of a call whose verdict said `sample`, whether or not the app reads it.
    pub fn sampled(&mut self, ticket: Ticket, body: &[u8], now: Moment) {
        self.now = now;
        self.judge_body(ticket, body, crate::reply::parse_small(body).as_ref());
    }

    /// Makes a write of what reads by its method and name, and has been seen to act.
    pub(super) fn judge_call(&mut self, call: &Call, ticket: Ticket, rule: Option<usize>, class: Class) -> Class {
        let Class::Read(admitted) = &class else { return class };
        let (read, occasion) = (&admitted.read, self.repeats.occasion(self.now.ms));
        // A rule names an address, and so cannot vouch for every operation that a header may choose there.
        let is_chosen = read.request.method != "GET" && Habit::Operation.is_among(&read.request.headers);
        if !is_chosen && !admitted.is_only_presumed(self.settings.rule(rule)) {
            return class;
        }
        let purpose = self.user.routes.touch(read.route, &read.label, self.now.ms).purpose_mut();
        // A log has neither presses nor bodies, so all that it shows is taken for a read.
        let occasion = if call.prompted { Occasion::Loading } else { occasion };
        purpose.note_call(&read.request, occasion);
        if call.prompted {
            purpose.note_reply(&read.request, occasion, true);
        }
        let acts = if is_chosen { !purpose.is_loaded_by_a_screen(&read.request) } else { purpose.acts(&read.request) };
        if !is_chosen && (occasion == Occasion::Press || !purpose.reads(&read.request, &|| admitted.is_ambiguous())) {
            let is_cleared = purpose.reads(&read.request, &|| false);
            self.suspects.add(Suspect::new(ticket, read.clone(), occasion, is_cleared || acts));
        }
        if acts { Class::Write { label: read.label.clone(), hazard: Hazard::None, certain: true } } else { class }
    }

    pub(super) fn judge_head(&mut self, ticket: Ticket, head: Head, bytes: u32) {
        if let Some(is_data) = self.suspects.see_head(ticket, head.status, bytes, self.now.ms) {
            self.judge_reply(ticket, is_data);
        }
    }

    pub(super) fn judge_body(&mut self, ticket: Ticket, body: &[u8], json: Option<&Json>) {
        if !self.suspects.has(ticket) {
            return;
        }
        // An action that fails may say so at length.
        let is_data = !content::is_acknowledgement(200, body, json) && !content::is_failure(body, json, 0);
        self.judge_reply(ticket, is_data);
    }

    fn judge_reply(&mut self, ticket: Ticket, is_data: bool) {
        let Some(Suspect { read, occasion, .. }) = self.suspects.take(ticket) else { return };
        let purpose = self.user.routes.touch(read.route, &read.label, self.now.ms).purpose_mut();
        let was_known = purpose.acts(&read.request);
        purpose.note_reply(&read.request, occasion, is_data);
        let has_acted = purpose.acts(&read.request) && !was_known;
        self.user.model.mark_unsaved();
        // It went out as a read, so this is the first that anyone hears of the write.
        if has_acted {
            self.void(Reach::Everything, Reason::Write);
            self.announce(0, 0);
            self.writes.leave_next_to_app(self.orders.last_number());
            self.repeats.written(self.now.ms);
        }
    }
}
