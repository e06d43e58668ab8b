//! A screen that makes one read twice over and has a Save, and the app's hints.

use forefetch_engine::Engine;
use forefetch_engine::flow::{Element, Intent};
use forefetch_engine::request::Call;

use super::truth::Cause;
use super::{Step, World};
use crate::app::{ORIGIN, READS, WRITES};

const BOARD: &str = "/board";
/// What the board reads: the first twice at once, and then the second.
const TWINNED: usize = 0;
const LATER: usize = 7;

/// What comes between the two equal reads.
#[derive(Clone, Copy, Debug)]
pub enum Between {
    Nothing,
    /// The prefetch that the first may be waiting for.
    Landing,
    RefreshButton,
    RefreshKey,
    Write(usize),
    OtherTabsWrite(usize),
    Push,
    NewCookie,
}

impl World {
    /// With `is_ready`, what the hover has sent lands before the click.
    pub(super) fn open_board(&mut self, tab: usize, is_ready: bool, between: Between) {
        self.serial += 1;
        let (elsewhere, board) = (format!("{ORIGIN}/desks/{}", self.serial), format!("{ORIGIN}{BOARD}"));
        let link = Element { name: "", link: &board, values: &[], rows: &[] };
        self.navigate(tab, &elsewhere);
        self.step(tab, |engine, now| engine.element(Some(Intent::Hover), &link, now));
        self.step(tab, Engine::tick);
        if is_ready {
            self.apply(tab, Step::Settle);
        }
        // The engine orders its own requests and the app's by their times.
        self.now += 1;
        self.step(tab, |engine, now| engine.element(None, &link, now));
        self.navigate(tab, &board);
        self.ask(tab, TWINNED, Cause::Navigation);
        match between {
            Between::Nothing => {}
            Between::Landing => (0..4).for_each(|_| self.land(tab, 0)),
            Between::RefreshButton => self.press(tab, "refresh"),
            Between::RefreshKey => self.step(tab, |engine, now| engine.input(false, now)),
            Between::Write(which) => self.write(tab, which, false),
            Between::OtherTabsWrite(which) => self.write(1 - tab, which, false),
            Between::Push => self.apply(tab, Step::Push),
            Between::NewCookie => self.cookie += 1,
        }
        let is_refresh = matches!(between, Between::RefreshButton | Between::RefreshKey);
        self.ask(tab, TWINNED, if is_refresh { Cause::Refresh } else { Cause::Twin });
        self.apply(tab, Step::Settle);
        self.ask(tab, LATER, Cause::Navigation);
    }

    /// The board reads all again after its Save, unless the user has pressed Refresh by then.
    pub(super) fn save_board(&mut self, tab: usize, refreshes: bool) {
        self.open_board(tab, true, Between::Nothing);
        self.apply(tab, Step::Settle);
        self.now += 10;
        self.press(tab, "save");
        self.write(tab, 0, false);
        self.now += 10;
        self.apply(tab, Step::Settle);
        self.ask(tab, TWINNED, Cause::Save);
        self.now += 100;
        self.step(tab, Engine::tick);
        self.apply(tab, Step::Settle);
        if refreshes {
            self.press(tab, "refresh");
        }
        self.ask(tab, LATER, if refreshes { Cause::Refresh } else { Cause::Save });
    }

    /// The user has moved on, and the app still shows what it has had.
    pub(super) fn refresh_elsewhere(&mut self, tab: usize, route: usize) {
        if self.tabs[tab].has_read.contains(&route) {
            self.serial += 1;
            self.navigate(tab, &format!("{ORIGIN}/desks/{}", self.serial));
            self.hint_read(tab, route);
            self.apply(tab, Step::Settle);
            self.press(tab, "refresh");
            self.ask(tab, route, Cause::Refresh);
        }
    }

    pub(super) fn hint_read(&mut self, tab: usize, route: usize) {
        self.step(tab, Engine::tick);
        let sent_before = self.tabs[tab].flights.len();
        self.hint(tab, "GET", READS[route].path, "");
        let sent = self.tabs[tab].flights.iter_mut().skip(sent_before).map(|(_, sent)| sent);
        sent.for_each(|sent| sent.is_hinted = sent.truth.route == route);
    }

    pub(super) fn hint_write(&mut self, tab: usize, which: usize) {
        let (method, path, body) = WRITES[which];
        self.hint(tab, method, path, body);
    }

    pub(super) fn hint_board(&mut self, tab: usize) {
        self.hint(tab, "GET", BOARD, "");
    }

    fn hint(&mut self, tab: usize, method: &str, path: &str, body: &str) {
        let (url, headers) = (format!("{ORIGIN}{path}"), self.headers(path));
        let call = Call { method, body, headers: &headers, ..Call::get(&url) };
        self.step(tab, |engine, now| engine.hint(&call, method == "GET" && headers.is_empty(), now));
        self.step(tab, Engine::tick);
    }
}
