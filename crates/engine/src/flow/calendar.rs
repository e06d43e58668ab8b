//! Dates and aligned times by name, such as "today" less one day, for templates that people read.

use std::ops::Range;

use super::aligned::{self, Unit};
use super::date::{Anchor, Spelling};
use super::sighting::{Seen, find_dates};
use super::source::Form;
use super::text::Text;
use crate::time::{Day, Millis, Moment, SECOND};

/// One way to explain a part of a request by the calendar or the clock.
pub struct Dated {
    pub span: Range<usize>,
    pub anchor: String,
    /// Days after a date, or seconds after a time.
    pub step: i32,
    pub spelling: String,
}

pub fn find(text: &Text, now: Moment) -> Vec<Dated> {
    let (mut sightings, mut found) = (Vec::new(), Vec::new());
    find_dates(text, now, &mut sightings);
    for sighting in sightings {
        let (anchor, spelling) = match (sighting.seen, sighting.form) {
            (Seen::Date(anchor), Form::Date(spelling)) => (anchor.name(), spelling.name()),
            (Seen::Time(unit), Form::Time(spelling)) => (unit.name().into(), spelling.to_string()),
            _ => continue,
        };
        found.push(Dated { span: sighting.span, anchor, step: sighting.step, spelling });
    }
    found
}

pub fn write(anchor: &str, step: i32, spelling: &str, now: Moment) -> Option<String> {
    if let Some(unit) = Unit::all().find(|unit| unit.name() == anchor) {
        return aligned::write(spelling.parse().ok()?, unit.start(now) + Millis::from(step) * SECOND);
    }
    // With an offset there are those of UTC too, which another device may have named.
    let anchor = Anchor::all(Moment { utc_offset_minutes: 1, ..now }).find(|it| it.name() == anchor)?;
    let spelling = Spelling::all().find(|it| it.name() == spelling)?;
    Some(spelling.write(Day(anchor.day(now).0 + step.clamp(-366, 366)), now))
}
