//! The app's writes. Each voids what is held when it starts and when it ends, and nothing is prefetched between.

use super::calls::{Open, Subject};
use super::invalidation::Reach;
use super::{DecisionKind, Engine, Ticket};
use crate::predict::Kind;
use crate::reason::Reason;
use crate::request::{Call, Hazard};
use crate::time::{MINUTE, Millis};

/// Other tabs stop waiting for a write after this long, in case its tab has died. Its end still invalidates.
const OPEN_WRITE_LIMIT: Millis = MINUTE;

pub(super) struct Write {
    hazard: Hazard,
    /// Its label and URL, if it looks like a read.
    suspect: Option<Box<(String, String)>>,
}

impl Engine {
    pub(super) fn begin_write(&mut self, call: &Call, open: &Open, label: String, hazard: Hazard) -> Write {
        self.tell(DecisionKind::Write, Reason::Write, &label, call.url);
        // Even for a past call: the tracker announces those, but cannot tell a mutation under a `readOnly` rule.
        self.void_for_write(open.rule, hazard);
        self.announce(open.ticket, self.now.ms + OPEN_WRITE_LIMIT);
        self.unauthorized |= hazard == Hazard::SignOut;
        if self.is_active(self.now) {
            self.repeats.turn_page(self.now.ms);
            self.memory.flow.write(self.now);
            self.learn_step(Kind::Write, &label, open.ticket);
        }
        let asks = self.config.explain && hazard == Hazard::None && !self.config.rule(open.rule).read_only;
        let suspect = (asks && self.findings.post_looks_like_read(call)).then(|| Box::new((label, call.url.into())));
        Write { hazard, suspect }
    }

    /// Whatever was fetched while it was open may be from before it took effect.
    pub(super) fn end_write(&mut self, ticket: Ticket, rule: Option<usize>, write: Write, status: u16) {
        if let Some((label, url)) = write.suspect.as_deref().filter(|_| status == 200) {
            self.find("post_looks_like_read", label, url, "");
        }
        self.void_for_write(rule, write.hazard);
        self.announce(ticket, 0);
        if (200..400).contains(&status) && matches!(write.hazard, Hazard::SignIn | Hazard::Credential) {
            self.unauthorized = false;
        }
    }

    fn void_for_write(&mut self, rule: Option<usize>, hazard: Hazard) {
        if hazard >= Hazard::SignIn {
            self.credentials.forget_headers();
            self.void_user(Reason::UserChange);
        } else {
            let narrows = self.config.rule(rule).narrows;
            self.void(if narrows { Reach::Matching(rule) } else { Reach::Everything }, Reason::Write);
        }
    }

    pub(super) fn is_writing(&self) -> bool {
        // A deadline further off than any tab sets is left from before the clock was moved back.
        (1..=2 * OPEN_WRITE_LIMIT).contains(&self.page.writing_until.saturating_sub(self.now.ms))
            || self.calls.iter().any(|open| matches!(open.subject, Subject::Write(_)))
    }
}
