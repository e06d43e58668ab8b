//! What the judge is told of one route.

use super::{Count, Usage};
use crate::request::vocabulary::{COMMANDS, DOUBTFUL_VERBS, Meaning, POSTED_CHANGES, folded, meanings_in};
use crate::request::words::WordList;

/// Who saw the calls, and so what a count of zero proves.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Source {
    Browser,
    /// It has statuses and sizes and shows when a page loaded, but has no clicks and no replies.
    Log,
}

#[derive(Clone, Copy)]
pub struct Evidence<'a> {
    pub method: &'a str,
    /// A glob, with a `*` for each value.
    pub path: &'a str,
    pub usage: &'a Usage,
    pub source: Source,
}

impl<'a> Evidence<'a> {
    pub(super) fn count(&self, what: Count) -> u64 {
        self.usage.get(what).into()
    }

    pub(super) fn has(&self, what: Count) -> bool {
        self.count(what) > 0
    }

    pub(super) fn has_any(&self, counts: &[Count]) -> bool {
        counts.iter().any(|what| self.has(*what))
    }

    pub(super) fn by_screens(&self) -> u64 {
        self.count(Count::Load) + self.count(Count::Route)
    }

    /// The calls that the app made without being asked.
    pub(super) fn by_itself(&self) -> u64 {
        self.by_screens() + self.count(Count::Timer)
    }

    pub(super) fn brings_data(&self) -> bool {
        self.has_any(&[Count::ListReplies, Count::DataReplies, Count::ScalarReplies])
    }

    pub(super) fn repeats_its_reply(&self) -> bool {
        self.count(Count::SameReplyAgain) > self.count(Count::OtherReplyAgain)
    }

    /// The last segment that is no value.
    pub(super) fn name(&self) -> &'a str {
        self.path.rsplit('/').find(|segment| !matches!(*segment, "" | "*")).unwrap_or_default()
    }

    pub(super) fn is_named(&self, list: &WordList) -> bool {
        list.found_in(self.name())
    }
}

/// Whether any word of a name or a path speaks of a change, as a verb or as a noun.
pub fn is_named_for_change(path: &str) -> bool {
    folded(path).split('/').any(|name| {
        meanings_in(name).into_iter().flatten().any(Meaning::may_change)
            || COMMANDS.found_in(name)
            || DOUBTFUL_VERBS.found_in(name)
            || POSTED_CHANGES.found_in(name)
    })
}
