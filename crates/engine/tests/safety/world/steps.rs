//! What can happen in a tab, and how each step is played.

use forefetch_engine::Engine;
use forefetch_engine::reason::Reason;
use forefetch_engine::request::Call;
use forefetch_engine::time::Millis;

use super::{Between, Early, World};
use crate::app::{ORIGIN, READS};

#[derive(Clone, Copy, Debug)]
pub enum Step {
    NextOfRoutine,
    Read(usize),
    /// The next of the routine, on a new screen.
    Navigate,
    OpenBoard {
        is_ready: bool,
        between: Between,
    },
    SaveBoard {
        refreshes: bool,
    },
    RefreshElsewhere(usize),
    /// The app's `prefetch()`.
    HintRead(usize),
    HintWrite(usize),
    HintBoard,
    /// It is hinted at, lands, and is read on a new screen.
    ReadHinted(usize),
    ReadPastCache(usize),
    ForceRefresh,
    /// Three polls, of which the last shows a change, or not.
    Poll(bool),
    /// A message comes over a socket.
    Push,
    Write(usize),
    /// One of the app's calls gets its reply.
    Respond(usize),
    /// One of our requests does.
    Land(usize),
    Settle,
    /// A navigation or, with true, a reload.
    Load(bool),
    /// An entry page, whose list goes out and whose app acts before the engine is up.
    Open([Early; 4]),
    SwitchUser,
    NewToken,
    /// The next page has another token, and reads with it.
    NewTokenAndPage,
    /// The token changes while the read that carries it is being prefetched.
    NewTokenInFlight,
    NewCookie,
    LoseBodies,
    Clock(Millis),
}

impl World {
    pub fn apply(&mut self, tab: usize, step: Step) {
        match step {
            Step::NextOfRoutine => self.read(tab, self.tabs[tab].routine, false),
            Step::Read(route) => self.read(tab, route, false),
            Step::Navigate => self.read(tab, self.tabs[tab].routine.saturating_sub(self.serial as usize % 4), true),
            Step::OpenBoard { is_ready, between } => self.open_board(tab, is_ready, between),
            Step::SaveBoard { refreshes } => self.save_board(tab, refreshes),
            Step::RefreshElsewhere(route) => self.refresh_elsewhere(tab, route),
            Step::HintRead(route) => self.hint_read(tab, route),
            Step::HintWrite(which) => self.hint_write(tab, which),
            Step::HintBoard => self.hint_board(tab),
            Step::ReadHinted(route) => {
                self.hint_read(tab, route);
                self.apply(tab, Step::Settle);
                self.read(tab, route, true);
            }
            // A tab whose user has left has no say in what is held.
            Step::ReadPastCache(_) | Step::ForceRefresh | Step::Poll(_) if self.tabs[tab].user != self.signed_in => {}
            Step::ReadPastCache(route) => {
                self.supersede(tab, route);
                let url = format!("{ORIGIN}{}", READS[route].path);
                self.call_and_answer(tab, &Call { bypass: Some(Reason::CacheMode), ..Call::get(&url) });
            }
            Step::ForceRefresh => {
                self.broad_writes += 1;
                self.call_and_answer(tab, &Call::get(&format!("{ORIGIN}/todos?force=true")));
            }
            Step::Poll(changed) => {
                for last in [false, false, true] {
                    let ticket =
                        self.call_and_answer(tab, &Call { pushed: true, ..Call::get(&format!("{ORIGIN}/news")) });
                    self.broad_writes += u32::from(last && changed);
                    self.news += u32::from(last && changed);
                    let body = self.news.to_string();
                    self.step(tab, |engine, now| engine.inspect(ticket, body.as_bytes(), now));
                }
            }
            Step::Push => self.tabs[tab].last_push_at = Some(self.now),
            Step::Write(which) => self.write(tab, which, false),
            Step::Respond(which) => self.respond(tab, which),
            Step::Land(which) => self.land(tab, which),
            Step::Settle => {
                for _ in 0..12 {
                    self.respond(tab, 0);
                    self.land(tab, 0);
                    self.step(tab, Engine::tick);
                }
            }
            Step::Load(_) | Step::SwitchUser => {
                let user = self.close(tab);
                let switch = matches!(step, Step::SwitchUser);
                self.open(tab, user ^ usize::from(switch), matches!(step, Step::Load(true)));
            }
            Step::Open(early) => {
                let user = self.close(tab);
                self.open_with_list(tab, user, early);
            }
            Step::NewToken => self.token += 1,
            Step::NewTokenAndPage => {
                for step in [Step::Read(4), Step::Settle, Step::NewToken, Step::Load(false), Step::Read(5)] {
                    self.apply(tab, step);
                }
            }
            Step::NewTokenInFlight => {
                self.read(tab, 5, true);
                self.apply(tab, Step::Settle);
                self.apply(tab, Step::ForceRefresh);
                self.read(tab, 4, true);
                self.apply(tab, Step::Respond(0));
                self.token += 1;
                self.read(tab, 5, true);
            }
            Step::NewCookie => self.cookie += 1,
            Step::LoseBodies => self.bodies_lost = !self.bodies_lost,
            // No tick follows: a throttled timer must not be what keeps an old entry from being served.
            Step::Clock(jump) => return self.now += jump,
        }
        self.step(tab, Engine::tick);
    }
}
