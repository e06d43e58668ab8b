//! What a route has been seen to do that bears on safety. This may forbid by itself, and never makes a read of a write.

use super::rate_limit::Limited;
use crate::reason::Reason;
use crate::reply::Freshness;
use crate::stored::{Since3, Storable};
use crate::time::{DAY, Millis};

/// A route that has stopped doing harm is prefetched again after this long.
const BAN: Millis = 30 * DAY;
const MAX_BUSTERS: usize = 3;

#[derive(Clone, Copy, Default, Storable)]
struct Token {
    checksum: u16,
    at: Millis,
    /// It has come twice, and was never another. A token that stays the same voids none that the app has.
    steady: Option<bool>,
}

#[derive(Clone, Default, Storable)]
pub struct Conduct {
    /// What it has handed out in its headers, and in its body.
    tokens: [Option<Token>; 2],
    forced_at: Option<Millis>,
    /// The cookie that changed with its reply, and when.
    cookie: Option<(String, Millis)>,
    /// Two make it sure.
    cookie_strikes: u8,
    /// The union of the shapes of the replies that the app has had.
    shapes: u64,
    /// How many of its latest repeats in a row brought another body.
    changes_in_a_row: u8,
    /// Parameters that the app fills anew for each call, to get past caches.
    busters: Vec<String>,
    referrer_policy: String,
    /// The browser's cache would not answer with its replies.
    uncacheable: bool,
    /// Above 0 if the app tends to make it once the reads before it are answered, and not beside them.
    in_turn: i8,
    /// The marks of the latest head and body that would have made an answer, for the opening list.
    good_head: Since3<Option<(u32, Freshness)>>,
    good_body: Since3<Option<u32>>,
    /// The latest body that the app has had was little but the present time.
    tells_time: Since3<bool>,
    limited: Since3<Limited>,
    /// The app has had a success from it while its page was asking for a password.
    answers_beside_password: Since3<bool>,
}

impl Conduct {
    /// `matters` says whether a cookie is part of a hit's check.
    pub fn ban(&self, matters: &dyn Fn(&str) -> bool, now: Millis) -> Option<Reason> {
        let is_recent = |at: Millis| now.saturating_sub(at) < BAN;
        let cookie =
            self.cookie.as_ref().filter(|(name, at)| self.cookie_strikes >= 2 && is_recent(*at) && matters(name));
        match () {
            () if self.tokens.iter().flatten().any(|token| token.steady != Some(true) && is_recent(token.at)) => {
                Some(Reason::IssuesToken)
            }
            () if self.forced_at.is_some_and(is_recent) => Some(Reason::ForcesRefresh),
            () if self.tells_time.0 => Some(Reason::PresentTime),
            () => cookie.map(|_| Reason::SetsCookie),
        }
    }

    pub fn note_token(&mut self, checksum: u16, in_body: bool, now: Millis) {
        let slot = &mut self.tokens[usize::from(in_body)];
        let steady = slot.map(|last| last.checksum == checksum && last.steady != Some(false));
        *slot = Some(Token { checksum, at: now, steady });
    }

    pub fn answers_beside_password(&self) -> bool {
        self.answers_beside_password.0
    }

    pub fn note_answer_beside_password(&mut self) {
        self.answers_beside_password.0 = true;
    }

    pub fn limited(&self) -> Limited {
        self.limited.0
    }

    pub fn note_limited(&mut self, limited: Limited) {
        self.limited.0 = limited;
    }

    pub fn note_clock(&mut self, tells_time: bool) {
        self.tells_time.0 = tells_time;
    }

    pub fn note_forced_refresh(&mut self, now: Millis) {
        self.forced_at = Some(now);
    }

    /// Unless it is `sure`, the cookie may have been another reply's, or one that is set once for good.
    pub fn note_cookie(&mut self, name: &str, sure: bool, now: Millis) {
        self.cookie_strikes = self.cookie_strikes.saturating_add(if sure { 2 } else { 1 });
        self.cookie = Some((name.into(), now));
    }

    pub fn shapes(&self) -> u64 {
        self.shapes
    }

    pub fn note_shape(&mut self, shape: u64) {
        self.shapes |= shape;
    }

    pub fn good_head(&self) -> Option<(u32, Freshness)> {
        self.good_head.0
    }

    pub fn note_good_head(&mut self, mark: u32, freshness: Freshness) {
        self.good_head.0 = Some((mark, freshness));
    }

    pub fn good_body(&self) -> Option<u32> {
        self.good_body.0
    }

    pub fn note_good_body(&mut self, mark: u32) {
        self.good_body.0 = Some(mark);
    }

    /// Takes whether a repeat brought another body. True if that is news: some routes never answer alike twice.
    pub fn note_repeat(&mut self, changed: bool) -> bool {
        self.changes_in_a_row = if changed { self.changes_in_a_row.saturating_add(1) } else { 0 };
        (1..=3).contains(&self.changes_in_a_row)
    }

    pub fn busters(&self) -> &[String] {
        &self.busters
    }

    /// True if earlier prefetches went without it.
    pub fn note_buster(&mut self, name: &str) -> bool {
        let is_new = self.busters.len() < MAX_BUSTERS && self.busters.iter().all(|known| known != name);
        if is_new {
            self.busters.push(name.into());
        }
        is_new
    }

    pub fn referrer_policy(&self) -> &str {
        &self.referrer_policy
    }

    /// One call that states a policy outweighs any that state none.
    pub fn note_referrer_policy(&mut self, policy: &str) {
        if !policy.is_empty() && policy.len() <= 32 && self.referrer_policy != "no-referrer" {
            self.referrer_policy = policy.into();
        }
    }

    pub fn is_http_cacheable(&self) -> bool {
        !self.uncacheable
    }

    pub fn note_http_cacheable(&mut self, cacheable: bool) {
        self.uncacheable = !cacheable;
    }

    pub fn is_made_in_turn(&self) -> bool {
        self.in_turn > 0
    }

    pub fn note_turn(&mut self, in_turn: bool) {
        self.in_turn = (self.in_turn + if in_turn { 1 } else { -1 }).clamp(-3, 3);
    }
}
