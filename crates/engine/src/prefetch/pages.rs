//! Whole pages that this tab has handed to the browser to prefetch.
//!
//! The browser keeps the document. The cache holds an entry without a body in its place, so a page is paid for, lapses
//! and is voided as any prefetch is, and the page that the user opens next can count it as a hit.

use crate::cache::Cache;
use crate::id::Id;
use crate::time::Millis;
use crate::url::cut;

struct Page {
    id: Id,
    /// That of its entry, since another tab may make a newer one.
    sent_at: Millis,
    url: String,
    is_ordered: bool,
}

#[derive(Default)]
pub struct Pages {
    /// Oldest first, so that a void page is withdrawn before it is ordered again.
    pages: Vec<Page>,
    /// The link that the user was last at.
    pointed: Id,
}

impl Pages {
    pub fn hand_over(&mut self, id: Id, url: &str, now: Millis) {
        self.pages.push(Page { id, sent_at: now, url: url.into(), is_ordered: false });
    }

    pub fn point_at(&mut self, link: &str) {
        self.pointed = Id::of(cut(link, b'#').0);
    }

    pub fn is_pointed_at(&self, url: &str) -> bool {
        self.pointed == Id::of(url)
    }

    /// The next step towards the browser having just the pages whose entries are held.
    pub fn next_order(&mut self, cache: &Cache) -> Option<(String, bool)> {
        for (index, page) in self.pages.iter_mut().enumerate() {
            if cache.get(page.id).is_none_or(|entry| entry.sent_at != page.sent_at) {
                return Some((self.pages.remove(index).url, false));
            }
            if !std::mem::replace(&mut page.is_ordered, true) {
                return Some((page.url.clone(), true));
            }
        }
        None
    }
}
