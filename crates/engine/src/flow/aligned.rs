//! Times that are aligned to the clock, such as the start of the hour before last.

use crate::request::time_value::{self, TimeValue};
use crate::stored::Storable;
use crate::time::{DAY, HOUR, MINUTE, Millis, Moment, SECOND};

/// Each unit's name, its minutes, and whether it follows the user's zone. The likelier explanation comes first.
const UNITS: [(&str, u16, bool); 6] = [
    ("hour", 60, false),
    ("local hour", 60, true),
    ("15 min", 15, false),
    ("5 min", 5, false),
    ("minute", 1, false),
    ("midnight", 1440, true),
];
/// What varies of a time value. Its seconds, fraction and zone are the same every time.
const SPELLINGS: [&str; 5] =
    ["0000000000", "0000-00-00T00:00", "0000-00-00 00:00", "0000/00/00 00:00", "00000000T0000"];

/// The start of the present hour, minute or the like.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Storable)]
pub struct Unit(u8);

impl Unit {
    pub const DAY: Unit = Unit(5);

    pub fn all() -> impl Iterator<Item = Unit> {
        (0..UNITS.len() as u8).map(Unit)
    }

    fn row(self) -> (&'static str, u16, bool) {
        UNITS[usize::from(self.0) % UNITS.len()]
    }

    pub fn name(self) -> &'static str {
        self.row().0
    }

    pub fn start(self, now: Moment) -> Millis {
        let (_, minutes, is_local) = self.row();
        let ms = now.ms.clamp(0, 100_000 * DAY);
        ms - (ms + if is_local { zone(now) } else { 0 }).rem_euclid(Millis::from(minutes) * MINUTE)
    }
}

fn zone(now: Moment) -> Millis {
    Millis::from(now.utc_offset_minutes) * MINUTE
}

pub fn write(spelling: u8, ms: Millis) -> Option<String> {
    let mut text = String::new();
    time_value::respell(SPELLINGS.get(usize::from(spelling))?.as_bytes(), spelling > 0, ms, &mut text);
    Some(text)
}

/// One explanation of a time in a request: `seconds` after the start of `unit`.
pub struct Aligned {
    pub start: usize,
    pub length: usize,
    pub spelling: u8,
    pub unit: Unit,
    pub seconds: i32,
}

/// One reading of the clock in thirty falls on the first or last second of a minute, and looks aligned.
pub fn may_be_reading(text: &[u8], now: Moment) -> bool {
    time_value::find(text).iter().any(|value| value.ms.abs_diff(now.ms) < 5 * SECOND as u64)
}

/// Explains the aligned times of a decoded request in every way that fits.
pub fn find(text: &[u8], now: Moment, found: &mut dyn FnMut(Aligned)) {
    let values = time_value::find(text);
    let distance = |value: &TimeValue| value.ms.abs_diff(now.ms).min(1 << 50) as Millis;
    // The end of a window may be written as its last second. ISO 8601 may be in the user's zone.
    let is_on = |ms: Millis, unit: Millis| {
        [0, zone(now), -zone(now)].iter().any(|zone| (ms + zone + SECOND).rem_euclid(unit) < 2 * SECOND)
    };
    let is_time_of_day = |value: &TimeValue| value.is_aligned() && !is_on(value.ms, DAY);
    // Midnight is a date, unless it bounds a window of hours.
    let has_hours = values.iter().any(|value| is_time_of_day(value) && distance(value) <= 2 * DAY);
    let may_be_reading = may_be_reading(text, now);
    for value in &values {
        let is_near = distance(value) <= 2 * DAY && has_hours && value.is_aligned();
        let is_days_away = distance(value) < 400 * DAY && is_time_of_day(value) && {
            let past_whole_days = |zone: Millis| (value.ms - zone - now.ms + HOUR).rem_euclid(DAY);
            past_whole_days(0).min(past_whole_days(zone(now))) <= 2 * HOUR
        };
        if !is_near && !is_days_away {
            continue;
        }
        for spelling in 0..SPELLINGS.len() as u8 {
            let Some(written) = write(spelling, value.ms) else { continue };
            if !text.get(value.span.clone()).is_some_and(|text| text.starts_with(written.as_bytes())) {
                continue;
            }
            for unit in Unit::all() {
                let ((_, minutes, is_local), after) = (unit.row(), value.ms - unit.start(now));
                let fits = match unit {
                    Unit::DAY => is_near,
                    _ if minutes < 60 && may_be_reading => false,
                    _ => is_on(after, Millis::from(minutes) * MINUTE) && !(is_local && zone(now) % HOUR == 0),
                };
                if fits {
                    let seconds = after.div_euclid(SECOND) as i32;
                    found(Aligned { start: value.span.start, length: written.len(), spelling, unit, seconds });
                }
            }
        }
    }
}
