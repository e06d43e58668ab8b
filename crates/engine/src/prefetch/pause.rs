//! Why nothing at all may be prefetched for now.

use super::pacing::Pacing;
use crate::cache::SharedCache;
use crate::calls::OpenCalls;
use crate::freshness::{Credentials, Writes};
use crate::reason::Reason;
use crate::time::Millis;

#[derive(Clone, Copy)]
pub struct Pause {
    pub reason: Reason,
    /// When it ends by itself. Otherwise some news will end it.
    pub until: Option<Millis>,
}

impl Pause {
    pub fn find(
        is_signed_out: bool,
        pacing: &Pacing,
        credentials: &Credentials,
        cache: &SharedCache,
        writes: &Writes,
        calls: &OpenCalls,
        now: Millis,
    ) -> Option<Pause> {
        let (reason, until) = if let Some(reason) = pacing.page_pause(now) {
            (reason, None)
        } else if is_signed_out {
            (Reason::Unauthorized, None)
        } else if let Some(until) = cache.paused_until(now) {
            (Reason::RetryAfter, Some(until))
        } else if writes.is_open(calls, now) {
            (Reason::Write, writes.open_until(now))
        } else if writes.awaits_app(now) {
            (Reason::Write, writes.apps_lead_until())
        } else if let Some(until) = credentials.renewing_until(now) {
            (Reason::AuthRoute, Some(until))
        } else {
            return None;
        };
        Some(Pause { reason, until })
    }
}
