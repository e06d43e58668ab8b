//! The rules that decide whether a read of the app's may be answered by us. No answer is promised anywhere else.
//!
//! What a write, a reload or a change of user has voided is gone from the cache before these are asked.

use crate::cache::Entry;
use crate::calls::{AppRead, Repeat};
use crate::flights::Flight;
use crate::reason::Reason;
use crate::time::{Millis, Moment};

/// All that the rules look at.
pub struct Situation<'a> {
    pub asked: &'a AppRead,
    /// The owner's rule says `reuse`. An entry may say so too, where the browser's cache would answer a repeat.
    pub reuse: bool,
    pub time_tolerance: Millis,
    /// The owner's `only` does not cover it.
    pub left_out: bool,
    /// A GET that may have been an action has been answered, and its body has yet to tell.
    pub may_have_acted: bool,
    pub repeat: Repeat,
    /// When the app last sent this read to the network, on this page.
    pub on_network_at: Option<Millis>,
    pub tab: u32,
    /// What is held under the read's id.
    pub entry: Option<&'a Entry>,
    /// A prefetch of it that is on its way, and for how long after its sending that is worth waiting for.
    pub flight: Option<&'a Flight>,
    pub patience: Millis,
    pub now: Moment,
}

pub enum Source {
    Cache(Entry),
    /// The server said `no-cache`, so it must confirm the entry first.
    Revalidation(Entry),
    Flight,
}

/// Where the answer comes from, or why the read goes to the network.
pub fn source(situation: &Situation) -> Result<Source, Reason> {
    let Situation { asked, reuse, repeat, now, .. } = *situation;
    let is_timely = |sent_at| asked.present.is_none_or(|present| present.is_near(sent_at, situation.time_tolerance));

    // One that has answered already is only kept for that read's twin.
    let is_unspent = |entry: &&Entry| entry.unused || entry.reuse || repeat == Repeat::Twin;
    let entry = situation.entry.filter(is_unspent).filter(|entry| entry.is_fresh(now));
    let may_repeat = reuse || entry.is_some_and(|entry| entry.reuse);
    let is_newest = |sent_at: Millis| situation.on_network_at.is_none_or(|at| sent_at >= at);
    let follows_news = |sent_at: Millis| may_repeat || asked.news_at.is_none_or(|at| sent_at > at);

    // The call.
    require(!asked.read().request.is_page(), Reason::Unusual)?;
    require(!situation.left_out, Reason::OptedOut)?;
    require(!asked.past, Reason::Starting)?;
    require(may_repeat || repeat != Repeat::Poll, Reason::Poll)?;
    require(may_repeat || repeat != Repeat::Refresh, Reason::Refresh)?;

    let has_answer = entry.is_some() || situation.flight.is_some();
    require(reuse || !(has_answer && asked.away), Reason::OtherWindow)?;
    require(!(has_answer && situation.may_have_acted), Reason::Write)?;

    // What is held.
    if let Some(entry) = entry {
        require(entry.scope == asked.scope, Reason::OtherCredentials)?;
        require(is_newest(entry.sent_at), Reason::Replaced)?;
        require(entry.revalidate || follows_news(entry.sent_at), Reason::Refresh)?;
        require(is_timely(entry.sent_at), Reason::PresentTime)?;
        require(entry.is_readable_by(situation.tab), Reason::OtherTab)?;
        require(covers(&entry.properties, &asked.pick), Reason::UnlistedProperty)?;
        return Ok(if entry.revalidate { Source::Revalidation } else { Source::Cache }(entry.clone()));
    }

    // What is on its way.
    let flight = situation.flight.ok_or(if situation.entry.filter(is_unspent).is_some() {
        Reason::Expired
    } else {
        Reason::NotForecast
    })?;
    require(flight.scope == asked.scope, Reason::OtherCredentials)?;
    require(is_newest(flight.sent_at), Reason::Replaced)?;
    require(follows_news(flight.sent_at), Reason::Refresh)?;
    require(is_timely(flight.sent_at), Reason::PresentTime)?;
    require(covers(&flight.properties, &asked.pick), Reason::UnlistedProperty)?;
    require(reuse || repeat == Repeat::Twin || flight.waiters.is_empty(), Reason::Refresh)?;
    require((flight.sent_at..flight.join_deadline(situation.patience)).contains(&now.ms), Reason::Overdue)?;
    Ok(Source::Flight)
}

fn require(holds: bool, otherwise: Reason) -> Result<(), Reason> {
    if holds { Ok(()) } else { Err(otherwise) }
}

/// Whether a reply trimmed to `listed` has all that is `wanted`.
fn covers(listed: &Option<Vec<String>>, wanted: &Option<Vec<String>>) -> bool {
    match (listed, wanted) {
        (Some(listed), Some(wanted)) => wanted.iter().all(|name| listed.contains(name)),
        (listed, _) => listed.is_none(),
    }
}
