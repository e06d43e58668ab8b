//! The promises, checked against the truth each time the engine sends or serves.

use forefetch_engine::engine::{Fetch, Place, Ticket};
use forefetch_engine::time::{DAY, Moment, SECOND};

use super::truth::Cause;
use super::{Sent, World, content};
use crate::app::{ORIGIN, READS};

impl World {
    /// Gives the index of its route.
    pub(super) fn check_sending(&self, tab: usize, fetch: &Fetch) -> usize {
        let route = READS.iter().position(|route| fetch.request.url == format!("{ORIGIN}{}", route.path));
        let route = route.filter(|_| fetch.request.method == "GET");
        let route = route.unwrap_or_else(|| panic!("sent on a guess: {:?}", fetch.request));
        if fetch.speculative {
            let (path, is_trained) = (READS[route].path, self.now > 12 * DAY + DAY / 2);
            assert!(!is_trained || !matches!(path, "/form" | "/french"), "{path} was prefetched, and does harm");
            let has_head_start = self.tabs[tab].app_asked_at.is_some_and(|at| self.now - at >= 50);
            assert!(
                self.tabs[tab].awaits_app.is_none() || has_head_start,
                "a prefetch was the first request after a write"
            );
            let mut jobs = self.tabs.iter().filter_map(|tab| tab.job_since);
            assert!(!jobs.any(|since| (0..SECOND).contains(&(self.now - since))), "prefetched while a job ran");
        }
        route
    }

    /// `written` if the app has made a write since the list was sent.
    pub(super) fn check_list_answer(&mut self, reply: &Sent, written: bool) {
        assert!(!written, "the list answered after a write");
        assert!(!reply.failed, "the list served an error that came behind a 200");
        assert!(READS[reply.truth.route].lifetime > 0, "the list served what has no lifetime");
        *self.seen.entry("from the list").or_default() += 1;
    }

    pub(super) fn check_serving(&mut self, tab: usize, ticket: Ticket, place: Place) {
        let (asked, wanted) = self.tabs[tab].waiting[&ticket].clone();
        let (route, now) = (&READS[asked.truth.route], self.now);
        let changes = self.sent(tab, asked.truth.route, &[]).truth.changes;
        let reply = self.replies.get_mut(&place.head.0).expect("served a reply that never came");
        reply.answers += 1;
        let first_answer = *reply.first_answer.get_or_insert((tab, ticket));
        let is_shared = reply.answers == 2 && asked.twin_of.map(|first| (tab, first)) == Some(first_answer);

        assert_eq!(reply.truth, asked.truth, "served across a write, a user, a cookie or a token");
        assert_eq!(reply.truth.changes, changes, "a write began while the call waited");
        assert_eq!(place.body, content(reply), "served a body that the server did not confirm");
        assert!(!reply.during_write || reply.on_demand, "served what was fetched during a write");
        let fresh = (0..route.lifetime).contains(&(now - reply.at));
        assert!(
            fresh || (reply.on_demand && !self.tabs[tab].asking),
            "{} served at age {}",
            route.path,
            now - reply.at
        );
        assert!(!asked.is_repeat || route.path == "/reused", "served a repeat after a {:?}", asked.cause);
        assert!(reply.on_demand || asked.news_at.is_none_or(|at| reply.at > at), "served a repeat from before a push");
        assert!(!reply.superseded, "served what is older than an answer that the app has had");
        assert!(!reply.failed, "served an error that came behind a 200");
        assert!(reply.answers == 1 || is_shared || route.path == "/reused", "one prefetch answered two calls");
        assert!(reply.properties.as_ref().is_none_or(|listed| listed.contains(&wanted[0])), "a property was missing");

        for (what, happened) in [
            (if self.tabs[tab].asking { "held" } else { "joined" }, true),
            ("from another tab", reply.tab != tab),
            ("reused", reply.answers > 1 && !is_shared),
            ("held for a twin", is_shared && self.tabs[tab].asking),
            ("joined by a twin", is_shared && !self.tabs[tab].asking),
            ("again after a Save", asked.cause == Cause::Save),
            ("hinted", reply.is_hinted),
            ("revalidated", reply.on_demand),
            ("trimmed", reply.properties.is_some()),
            ("past a narrow write", reply.narrow_writes != self.narrow_writes),
        ] {
            *self.seen.entry(what).or_default() += u32::from(happened);
        }
        if self.bodies_lost {
            self.release(tab, ticket);
        } else {
            self.tabs[tab].waiting.remove(&ticket);
        }
        self.tabs[tab].engine.served(ticket, !self.bodies_lost, Moment::utc(now));
    }
}
