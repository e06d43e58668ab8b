//! What goes to and comes from other tabs, later pages and the sync server.

use std::rc::Rc;

use super::Engine;
use super::user::User;
use crate::cache::CacheIndex;
use crate::freshness::Session;
use crate::id::Digest;
use crate::learning::log::{Batch, Event};
use crate::learning::{Crowd, Snapshot};
use crate::prefetch::Obstacles;
use crate::reason::Reason;
use crate::screens::file::{Discretion, take_news};
use crate::sync::map_of_profile;
use crate::time::{Millis, Moment};

const HINTED_URLS: usize = 48;

impl Engine {
    pub fn snapshot(&mut self) -> Vec<u8> {
        self.user.snapshot()
    }

    /// What reading `snapshot` back would give, for a host that can keep it in memory.
    pub fn into_snapshot(self) -> Snapshot {
        self.user.into_snapshot()
    }

    /// Whether there is anything that the last `snapshot` lacked.
    pub fn has_unsaved(&self) -> bool {
        self.user.model.has_unsaved()
    }

    /// Call before `sense`. `None` stands for an index that is gone or unreadable.
    pub fn adopt(&mut self, index: Option<CacheIndex>, now: Moment) {
        self.now = now;
        if self.cache.adopt(index, self.config().profile) && self.session != Session::Starting {
            self.user.forget(self.settings.config(), self.cache.tab(), now.ms);
        }
        self.session.see_cache_owner(self.cache.profile() == self.config().profile);
        if self.session == Session::Displaced {
            self.cache.lock_out();
            self.writes.invalidated();
            self.abort_flights(&|_| true, Reason::UserChange);
            self.user.credentials.forget_headers();
            self.user.queue.clear();
        }
    }

    /// The index, if it has changed since the last call.
    pub fn take_index(&mut self) -> Option<&CacheIndex> {
        self.cache.take_changed()
    }

    /// The index, unless it is another user's.
    pub fn index(&self) -> Option<&CacheIndex> {
        self.cache.index()
    }

    /// Whether, since the last call, the index has changed in a way that makes every earlier copy unsafe to use.
    pub fn take_retraction(&mut self) -> bool {
        self.cache.take_retraction()
    }

    /// Whether a stored body is nobody's, and may be deleted.
    pub fn is_orphan(&self, digest: Digest) -> bool {
        self.cache.is_orphan(digest)
    }

    /// The latest of the URLs that the next page could be answered for, and until when.
    pub fn held_urls(&self) -> (Vec<&str>, Millis) {
        let on_disk = || self.cache().entries().iter().filter(|entry| entry.holder == 0 && !self.config().observe);
        let urls = on_disk()
            .rev()
            .take(HINTED_URLS)
            .filter_map(|entry| Some(&*self.user.model.request(entry.id).filter(|request| !request.is_page())?.url))
            .collect();
        (urls, on_disk().map(|entry| entry.expires_at).max().unwrap_or(0))
    }

    /// The page is closing, or frozen for the back/forward cache: what only it has is gone.
    pub fn leave(&mut self, now: Moment) {
        self.now = now;
        self.finish_screen(now);
        self.stop_timing();
        self.user.reporter.leave(now);
        self.abort_flights(&|_| true, Reason::Leaving);
        self.user.queue.clear();
        self.user.queue.take_outdated();
        let tab = self.cache.tab();
        self.cache.lose(&|entry| entry.holder == tab, now);
        self.settle_cache(Reason::Leaving);
    }

    /// Forgets all that was learned, in every tab.
    pub fn erase(&mut self, now: Moment) {
        self.now = now;
        self.cache.take_over(self.config().profile);
        self.session.see_cache_owner(true);
        self.void_user(Reason::Invalidated);
        self.cache.mark_erased();
        self.user.forget(self.settings.config(), self.cache.tab(), now.ms);
    }

    /// The events since the last call. Store them in one transaction with a `snapshot`.
    pub fn take_batch(&mut self) -> Option<Batch> {
        self.user.log.take_batch(self.config().profile)
    }

    /// The events that no batch has taken yet.
    pub fn unsaved_events(&self) -> impl Iterator<Item = &Event> {
        self.user.log.unsaved()
    }

    /// The number of the last batch of the log that has been read.
    pub fn log_position(&self) -> u32 {
        self.user.log.read_through()
    }

    /// Learns what another tab saw. Returns a batch number up to which the log should be deleted.
    pub fn catch_up(&mut self, number: u32, stored: &[u8], now: Moment) -> Option<u32> {
        let (events, cut) = self.user.log.read(number, stored, self.config().profile, now.ms);
        events.iter().for_each(|event| self.relearn(event));
        cut
    }

    /// The log has been read to its end.
    pub fn caught_up(&mut self) {
        // A snapshot taken before now would have the next page learn the inherited batches a second time.
        if self.user.log.reached_end() {
            self.user.model.mark_unsaved();
        }
    }

    /// A batch of this tab's was stored under `number`. One that is not new shows that the log was wiped.
    pub fn logged(&mut self, number: u32, position_when_written: u32) {
        if number <= position_when_written {
            self.user.log.rewind();
        }
    }

    pub fn set_crowd(&mut self, crowd: Rc<Crowd>) {
        self.user.model.set_crowd(crowd);
    }

    /// Takes the server's profile, and tells whether it could be read.
    pub fn take_profile(&mut self, text: &str, now: Moment) -> bool {
        self.now = now;
        let taken = self.user.model.take_profile(text, &self.settings, now.ms);
        if taken {
            self.user.queue.mark_outdated();
            if let Some(map) = map_of_profile(text).filter(|_| !self.config().has_map) {
                // A later server's map may be of a version that is not known here. Its rows are still good.
                let _ = self.take_map(&map);
            }
        }
        taken
    }

    /// The summary of all since the last call, as the JSON that the server takes.
    pub fn take_summary(&mut self, batch_id: &str, project: &str, traits: &[(String, String)]) -> Option<String> {
        // A cohort must not recommend what may be an action. By now, the replies have mostly told.
        let mut doubtful = self.user.reporter.summary()?.requests();
        doubtful.retain(|id| {
            let admitted = self.user.model.request(*id).and_then(|request| self.settings.admit(request));
            admitted.is_none_or(|(admitted, rule)| self.obstacles().may_act(&admitted, rule))
        });
        let User { reporter, routes, model, rate_limits, cookies, screens, .. } = &mut self.user;
        let summary = reporter.summary()?;
        summary.withhold(&doubtful);
        let mut has_changed = summary.redact(&mut routes.value_words());
        let obstacles = Obstacles { settings: &self.settings, routes, model, rate_limits, cookies, now: self.now.ms };
        summary.screens(|sightings, room| {
            let news = take_news(screens.knowledge_mut(), &Discretion { obstacles, sightings }, room);
            has_changed |= !news.is_empty();
            news
        });
        if has_changed {
            model.mark_unsaved();
        }
        summary.take(batch_id, project, traits)
    }

    /// Whether the summary should be taken now, before it has to leave things out.
    pub fn summary_is_filling(&self) -> bool {
        self.user.reporter.summary_is_filling()
    }
}
