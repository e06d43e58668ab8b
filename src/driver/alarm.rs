//! The one timer that wakes the engine.

use std::cell::{Cell, RefCell};

use forefetch_engine::time::Millis;
use gloo_timers::callback::Timeout;

use crate::browser::js;

#[derive(Default)]
pub struct Alarm {
    /// The time asked for, with its timer.
    set_for: RefCell<Option<(Millis, Timeout)>>,
    suspended: Cell<bool>,
}

impl Alarm {
    /// Leaves a timer for the same time running.
    pub fn set(&self, wanted: Option<Millis>, now: Millis, ring: impl FnOnce() + 'static) {
        let wanted = wanted.filter(|_| !self.suspended.get()).map(|at| if at <= now { Millis::MIN } else { at });
        if self.set_for.borrow().as_ref().map(|(at, _)| *at) != wanted {
            let delay = |at: Millis| at.saturating_sub(now).clamp(0, i32::MAX.into()) as u32;
            self.set_for.replace(wanted.map(|at| (at, js::timer(delay(at), ring))));
        }
    }

    /// Whether it is set to ring at once.
    pub fn is_due(&self) -> bool {
        self.set_for.borrow().as_ref().is_some_and(|(at, _)| *at == Millis::MIN)
    }

    pub fn cancel(&self) {
        self.set_for.take();
    }

    /// While suspended, `set` only cancels.
    pub fn suspend(&self, suspended: bool) {
        self.suspended.set(suspended);
    }
}
