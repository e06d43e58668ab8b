//! Where a variable's value comes from.

use std::borrow::Cow;

use super::aligned::{self, Unit};
use super::date::{Anchor, Spelling, digits};
use super::event::Event;
use super::id_list::{self, Order};
use super::recent::RecentEvents;
use crate::stored::Storable;
use crate::time::{Day, Millis, Moment, SECOND};

#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Storable)]
pub enum Origin {
    /// The event that sets the rule off.
    #[default]
    Trigger,
    /// The newest event of this name before the trigger.
    Earlier(u32),
    Calendar(Anchor),
    Clock(Unit),
}

/// What kind of value a source gives, and how it is written.
#[derive(Clone, Debug, Default, PartialEq, Eq, Storable)]
pub enum Form {
    #[default]
    Plain,
    Date(Spelling),
    Time(u8),
    /// With what stands between its members.
    List(Order, String),
}

#[derive(Clone, Debug, Default, Storable)]
pub struct Source {
    pub origin: Origin,
    /// Which of the event's facts.
    pub key: u32,
    /// Added to a number, in days to a date, or in seconds to a time. Of a list, how many members to take, or 0.
    pub step: i32,
    pub form: Form,
    /// For people, such as `response id`.
    pub label: String,
}

/// All that a rule can know when it is set off.
#[derive(Clone, Copy)]
pub struct Scene<'a> {
    pub recent: &'a RecentEvents,
    pub trigger: &'a Event,
    pub now: Moment,
}

impl Source {
    /// `item` chooses from a list in the trigger.
    pub fn value<'a>(&self, scene: Scene<'a>, item: u8) -> Option<Cow<'a, str>> {
        let later = |day: Day| match self.form {
            Form::Date(spelling) => Some(spelling.write(Day(day.0 + self.step.clamp(-366, 366)), scene.now).into()),
            _ => None,
        };
        let (event, item) = match self.origin {
            Origin::Trigger => (scene.trigger, item),
            Origin::Earlier(name) => (scene.recent.current(name, scene.trigger)?, 0),
            Origin::Calendar(anchor) => return later(anchor.day(scene.now)),
            Origin::Clock(unit) => {
                let Form::Time(spelling) = self.form else { return None };
                return aligned::write(spelling, unit.start(scene.now) + Millis::from(self.step) * SECOND)
                    .map(Cow::from);
            }
        };
        if let Form::List(order, separator) = &self.form {
            let column = event.columns.iter().find(|column| column.key == self.key)?;
            let most = if self.step == 0 { usize::MAX } else { self.step as usize };
            return Some(id_list::write(&id_list::arrange(&column.value, *order, most), separator).into());
        }
        let value = event.value(self.key, item)?;
        if self.step == 0 {
            Some(value.into())
        } else if let Form::Date(spelling) = self.form {
            later(spelling.read(value.as_bytes(), scene.now)?.0)
        } else {
            let next = whole_number(value)? + i64::from(self.step);
            let width = if value.starts_with('0') { value.len() } else { 1 };
            (next >= 0).then(|| format!("{next:0width$}").into())
        }
    }

    /// At least its size in the snapshot.
    pub fn bytes(&self) -> usize {
        18 + self.label.len() + if let Form::List(_, separator) = &self.form { separator.len() } else { 0 }
    }

    pub fn steps_a_number(&self) -> bool {
        self.step != 0 && self.form == Form::Plain
    }

    pub fn is_list(&self) -> bool {
        matches!(self.form, Form::List(..))
    }

    pub fn is_clock(&self) -> bool {
        matches!(self.origin, Origin::Clock(_))
    }

    pub fn describe(&self) -> String {
        let (sign, unit) = match self.form {
            Form::List(..) => (", the first ", ""),
            _ => {
                (if self.step < 0 { " - " } else { " + " }, if matches!(self.form, Form::Time(_)) { " s" } else { "" })
            }
        };
        let step = self.step.unsigned_abs().to_string();
        if self.step == 0 { self.label.clone() } else { self.label.clone() + sign + &step + unit }
    }
}

/// The step from one value to the next, if it looks like paging or a walk through days.
pub fn step_between(old: &str, new: &str, now: Moment) -> Option<(i32, Form)> {
    if old.len() >= 8 {
        let day = |spelling: Spelling, text: &str| {
            spelling.read(text.as_bytes(), now).filter(|(_, length)| *length == text.len()).map(|(day, _)| day.0)
        };
        for spelling in Spelling::all() {
            let step = day(spelling, old).and_then(|old| Some(day(spelling, new)? - old));
            if matches!(step, Some(-7 | -1 | 1 | 7)) {
                return Some((step?, Form::Date(spelling)));
            }
        }
    }
    let old = whole_number(old)?;
    let step = whole_number(new)? - old;
    // Offsets are multiples of the page size, counted from 0 or 1. The gap between two random ids seldom is.
    (step != 0 && step.abs() <= 10_000 && old % step <= 1).then_some((step as i32, Form::Plain))
}

fn whole_number(text: &str) -> Option<i64> {
    let mut length = 0;
    let number = digits(text.as_bytes(), &mut length, 18);
    (length == text.len()).then_some(number)
}
