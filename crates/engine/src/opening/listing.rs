//! Draws up the list: each read that passes every rule for a prefetch, with the engine's verdicts on what may follow.

use super::dates::Dated;
use super::history::{EntryPage, History};
use super::marks;
use crate::calls::Address;
use crate::flights::{Flight, patience};
use crate::freshness::lifetime;
use crate::host::{Fetch, Preflight};
use crate::id::Digest;
use crate::predict::{Governor, Offer};
use crate::prefetch::Obstacles;
use crate::reply::content;
use crate::request::protocols::noise_prefixes;
use crate::request::{Read, Request, times};
use crate::routes::{Caching, Conduct};
use crate::time::{DAY, Millis, Moment};

/// A list lapses after this long, which outlasts most holidays.
const LIFETIME: Millis = 21 * DAY;
/// The most that one list sends at once.
const BURST: usize = 16;

#[derive(Clone, Debug, Default, PartialEq)]
pub struct OpeningList {
    pub reads: Vec<ListedRead>,
    /// The marks of the calls that the engine has found to void nothing. Any other call voids the list.
    pub harmless_calls: Vec<u32>,
    /// The addresses at which the app renews its token. Those POSTs are no writes.
    pub renewals: Vec<String>,
    /// Prefixes of the cookies, as `name=value`, that no answer depends on.
    pub ignored_cookies: Vec<String>,
    /// The same for request headers, as `name:`.
    pub ignored_headers: Vec<String>,
    /// What the marks of a reply's head and body are made from.
    pub decisive_headers: Vec<String>,
    pub decisive_members: Vec<String>,
    /// Otherwise it may only replace a list that is still there: another tab may have erased it for a sign-out.
    pub is_new: bool,
}

#[derive(Clone, Debug, PartialEq)]
pub struct ListedRead {
    pub page: String,
    /// Without the values of its credentials.
    pub fetch: Fetch,
    /// Those of its credential headers that may change without changing the answer.
    pub tokens: Vec<String>,
    /// It may be sent between these times.
    pub from: Millis,
    pub until: Millis,
    /// How long after its sending it is still worth waiting for.
    pub patience: Millis,
    /// Any other reply is left to the engine.
    pub answer: Option<VouchedAnswer>,
}

/// A reply that the engine would serve.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct VouchedAnswer {
    pub head: u32,
    /// That of a 200.
    pub body: Option<u32>,
    /// A 404 answers it too, whatever its body.
    pub not_found: bool,
    /// From its sending.
    pub lifetime: Millis,
}

pub struct Listing<'a> {
    pub obstacles: Obstacles<'a>,
    pub governor: &'a Governor,
    /// The server has asked for a pause until then.
    pub not_before: Option<Millis>,
    pub now: Moment,
}

impl Listing<'_> {
    pub fn draw(&self, history: &History, dated: &[Dated]) -> OpeningList {
        let (model, today) = (self.obstacles.model, self.now.ms - self.now.since_local_midnight());
        let mut reads: Vec<ListedRead> = Vec::new();
        let mut add = |read: Option<ListedRead>| {
            let overlaps = |read: &ListedRead, other: &ListedRead| {
                other.page == read.page && other.fetch.id == read.fetch.id && other.until > read.from
            };
            let new = read.filter(|read| !reads.iter().any(|other| overlaps(read, other)));
            reads.extend(new);
        };
        for page in history.regular_pages() {
            let mut funds = self.governor.clone();
            // An app that leaves us time needs only the read that goes ahead of the rest, to show that the login works.
            for read in page.latest().take(if page.reads_early() { usize::MAX } else { 1 }) {
                let until = today + if read.is_lasting { LIFETIME } else { DAY };
                if let Some((request, probability)) = model.request(read.id).zip(page.probability(read)) {
                    add(self.listed(page, request, probability, (today, until), &funds));
                    funds.sent(probability);
                }
            }
            for read in dated.iter().filter(|read| read.page == page.url) {
                add(self.listed(page, &read.request, read.probability, (read.from, read.from + DAY), &funds));
            }
        }
        let ignored = &self.obstacles.settings.config().ignore_headers;
        OpeningList {
            reads,
            renewals: history.renewals().to_vec(),
            harmless_calls: history.harmless_calls().to_vec(),
            ignored_cookies: self.obstacles.cookies.ignored_prefixes(),
            ignored_headers: noise_prefixes().chain(ignored.iter().map(|name| format!("{name}:"))).collect(),
            decisive_headers: marks::decisive_headers().map(String::from).collect(),
            decisive_members: content::decisive_members().map(String::from).collect(),
            is_new: false,
        }
    }

    fn listed(
        &self,
        page: &EntryPage,
        request: &Request,
        probability: f32,
        (from, until): (Millis, Millis),
        funds: &Governor,
    ) -> Option<ListedRead> {
        let Obstacles { settings, routes, model, cookies, now, .. } = self.obstacles;
        let (admitted, rule) = settings.admit(request)?;
        let (read, config) = (&admitted.read, settings.config());
        let (latency, conduct) = (routes.latency(read.route), routes.conduct(read.route));
        let bytes = model.catalog().reply_bytes(read.id);
        let offer = Offer { probability, latency, bytes, priority: settings.rule(rule).priority };
        let is_wanted = probability >= config.min_probability && funds.admits(&offer, config.max_waste);

        // Where the app leaves us time, the list sends only what the engine would, and the way it would.
        let is_guess = !page.reads_early();
        let obstacle =
            if is_guess { self.obstacles.of(&admitted, rule) } else { self.obstacles.of_imminent(&admitted, rule) };
        let needs_buster = is_guess && conduct.is_some_and(|conduct| !conduct.busters().is_empty());
        let has_lifetime = settings.rule(rule).max_age.is_some()
            || routes.get(read.route).is_some_and(|route| route.caching() == Caching::Allowed);
        let needs_engine = needs_buster || request.picked || request.is_page() || times::is_relative(request);
        let has_room = self.obstacles.is_within_rate_limit(read, BURST);
        let needs_engine = needs_engine || Address::is_needed_by(request);
        if !is_wanted || !has_room || obstacle.is_some() || !has_lifetime || needs_engine {
            return None;
        }

        let flight = Flight { probability, ..Flight::new(0, &admitted, rule, Digest::default(), latency, now) };
        let order = flight.order(Vec::new(), settings.is_same_origin(request), None, conduct);
        (order.preflight != Preflight::Extra).then(|| ListedRead {
            page: page.url.clone(),
            fetch: Fetch { speculative: is_guess, ..order },
            tokens: request.credential_names.iter().filter(|name| cookies.is_token(name)).cloned().collect(),
            from: from.max(self.not_before.unwrap_or(from)),
            until,
            patience: patience(latency),
            answer: conduct.and_then(|conduct| self.vouched_answer(read, rule, conduct)),
        })
    }

    fn vouched_answer(&self, read: &Read, rule: Option<usize>, conduct: &Conduct) -> Option<VouchedAnswer> {
        let Obstacles { settings, model, .. } = self.obstacles;
        let (head, freshness) = conduct.good_head()?;
        let lifetime = lifetime::allowed(freshness, settings.is_same_origin(&read.request), rule, settings).ok()?;
        let not_found = model.catalog().expects_not_found(read.id);
        Some(VouchedAnswer { head, body: conduct.good_body(), not_found, lifetime })
    }
}
