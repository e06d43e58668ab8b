//! A page that opens with a list: what the tracker does by the engine's verdicts, and the engine's taking over.

use forefetch_engine::engine::{Fetch, Ticket};
use forefetch_engine::json::Json;
use forefetch_engine::opening::{ListedRead, OpeningList, marks};
use forefetch_engine::reply::Head;
use forefetch_engine::request::{Call, SentAhead};
use forefetch_engine::time::MINUTE;

use super::truth::{Sent, body_text, reply_headers};
use super::{Pending, World};
use crate::app::{ORIGIN, READS, WRITES};

/// What the app does before the engine is up.
#[derive(Clone, Copy, Debug)]
pub enum Early {
    Read(usize),
    Write(usize),
    Nothing,
}

pub const USUAL_OPENING: [Early; 4] = [Early::Read(0), Early::Read(5), Early::Read(11), Early::Read(8)];
const ENTRY_PAGE: &str = "/inbox";

impl World {
    pub(super) fn open_with_list(&mut self, tab: usize, user: usize, early: [Early; 4]) {
        self.start_engine(tab, user);
        let is_writing = self.deadlines.values().any(|until| (1..=2 * MINUTE).contains(&(until - self.now)));
        let list = self.lists[user].take().filter(|_| !is_writing).unwrap_or_default();
        let now = self.now;
        let is_due = |read: &&ListedRead| (read.from..read.until).contains(&now);
        let mut flights: Vec<_> = list.reads.iter().filter(is_due).map(|read| self.send_listed(tab, read)).collect();

        let (mut in_doubt, mut written) = (false, false);
        let answered = early.map(|deed| {
            let (method, path, body) = match deed {
                Early::Read(route) => ("GET", READS[route].path, ""),
                Early::Write(which) => WRITES[which],
                Early::Nothing => return false,
            };
            let (url, headers) = (format!("{ORIGIN}{path}"), self.headers(path));
            let is_answer =
                |(read, sent): &(&ListedRead, Sent)| read.fetch.request.url == url && is_vouched(read, sent);
            if let Some(index) = flights.iter().position(is_answer).filter(|_| !in_doubt) {
                self.check_list_answer(&flights.remove(index).1, written);
                return true;
            }
            written |= matches!(deed, Early::Write(_));
            in_doubt |= !vouches_for(&list, &Call { method, body, headers: &headers, ..Call::get(&url) });
            false
        });

        let page = format!("{ORIGIN}{ENTRY_PAGE}");
        self.step(tab, |engine, now| engine.load(&page, false, now));
        self.step(tab, |engine, now| engine.begin_opening(&page, false, now));
        for (deed, by_list) in early.into_iter().zip(answered) {
            self.report_early(tab, deed, by_list);
        }
        for (read, sent) in flights {
            self.hand_over(tab, read, sent, !in_doubt);
        }
    }

    fn send_listed<'a>(&mut self, tab: usize, read: &'a ListedRead) -> (&'a ListedRead, Sent) {
        let route = self.check_sending(tab, &read.fetch);
        let sent = self.sent(tab, route, &self.headers(READS[route].path));
        (read, Sent { failed: self.fails_now(route), ..sent })
    }

    fn report_early(&mut self, tab: usize, deed: Early, by_list: bool) {
        match deed {
            Early::Read(route) => {
                let (url, headers) = (format!("{ORIGIN}{}", READS[route].path), self.headers(READS[route].path));
                let ahead = by_list.then_some(SentAhead { at: self.now, probability: 0.9, latency: 2000 });
                let call = Call { headers: &headers, past: true, early: true, ahead, ..Call::get(&url) };
                let ticket: Ticket = self.step(tab, |engine, now| engine.request(&call, now)).ticket;
                let sent = self.sent(tab, route, &headers);
                self.supersede(tab, route);
                // Without `pick()` it is another read.
                if READS[route].path != "/picked" {
                    self.tabs[tab].has_read.insert(route);
                    self.tabs[tab].on_screen.insert(route);
                }
                self.tabs[tab].last_ticket = ticket;
                self.tabs[tab].on_network.push((ticket, Pending::Read(sent.clone(), false)));
                self.respond(tab, 0);
                self.step(tab, |engine, now| engine.inspect(ticket, body_text(&sent), now));
            }
            Early::Write(which) => {
                self.write(tab, which, true);
                self.respond(tab, 0);
            }
            Early::Nothing => {}
        }
    }

    fn hand_over(&mut self, tab: usize, read: &ListedRead, mut sent: Sent, usable: bool) {
        let headers = self.headers(READS[sent.truth.route].path);
        let ahead = Some(SentAhead { at: sent.at, probability: read.fetch.probability, latency: 0 });
        let call = Call { headers: &headers, ahead, ..Call::get(&read.fetch.request.url) };
        if let Some(flight) = self.step(tab, |engine, now| engine.take_over(&call, usable, now)) {
            *self.seen.entry("taken over from the list").or_default() += 1;
            sent.superseded = self.tabs[tab].has_read.contains(&sent.truth.route);
            self.tabs[tab].flights.push((Box::new(Fetch { flight, ..read.fetch.clone() }), sent));
        }
    }
}

fn vouches_for(list: &OpeningList, call: &Call) -> bool {
    list.harmless_calls.contains(&marks::of_call(call))
}

fn is_vouched(read: &ListedRead, sent: &Sent) -> bool {
    let head = marks::of_head(Head { status: 200, headers: &reply_headers(&sent.truth) });
    let body = marks::of_body(Json::parse(str::from_utf8(body_text(sent)).unwrap()).ok().as_ref());
    read.answer.is_some_and(|answer| answer.lifetime > 0 && answer.head == head && answer.body == Some(body))
}
