//! Dates relative to today, and the ways apps spell them.

use crate::stored::Storable;
use crate::time::{DAY, Day, MINUTE, Millis, Moment};

/// `M` and `D` have two digits; `m` and `d` have no leading zero.
const PATTERNS: [&str; 14] = [
    "Y-M-D", "YMD", "Y/M/D", "Y_M_D", "D/M/Y", "D-M-Y", "D.M.Y", "DMY", "M/D/Y", "M-D-Y", "d/m/Y", "d.m.Y", "m/d/Y",
    "Y-M",
];
/// After the patterns come epoch times. These bits tell them apart.
const IN_SECONDS: u8 = 1;
const END_OF_DAY: u8 = 2;
const UTC_MIDNIGHT: u8 = 4;

/// One way to write a day.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Storable)]
pub struct Spelling(u8);

impl Spelling {
    pub fn all() -> impl Iterator<Item = Spelling> {
        (0..PATTERNS.len() as u8 + 8).map(Spelling)
    }

    pub fn name(self) -> String {
        self.pattern().map_or_else(|| format!("epoch {}", usize::from(self.0) - PATTERNS.len()), String::from)
    }

    pub fn has_day(self) -> bool {
        self.pattern() != Some("Y-M")
    }

    fn pattern(self) -> Option<&'static str> {
        PATTERNS.get(usize::from(self.0)).copied()
    }

    /// Milliseconds per unit, and what to add to a day's UTC midnight.
    fn epoch(self, now: Moment) -> (Millis, Millis) {
        let has = |bit: u8| self.0.wrapping_sub(PATTERNS.len() as u8) & bit != 0;
        let unit = if has(IN_SECONDS) { 1000 } else { 1 };
        let zone = if has(UTC_MIDNIGHT) { 0 } else { Millis::from(now.utc_offset_minutes) * MINUTE };
        (unit, if has(END_OF_DAY) { DAY - unit } else { 0 } - zone)
    }

    pub fn write(self, day: Day, now: Moment) -> String {
        let Some(pattern) = self.pattern() else {
            let (unit, shift) = self.epoch(now);
            return ((Millis::from(day.0) * DAY + shift) / unit).to_string();
        };
        let (year, month, of_month) = day.date();
        let mut text = String::with_capacity(10);
        for letter in pattern.bytes() {
            match part(letter) {
                Some((index, width)) => {
                    let width = if letter.is_ascii_lowercase() { 1 } else { width };
                    let number = [year, month, of_month][index].unsigned_abs();
                    let digits = (width as u32).max(number.checked_ilog10().unwrap_or(0) + 1);
                    text.extend((0..digits).rev().filter_map(|at| char::from_digit(number / 10_u32.pow(at) % 10, 10)));
                }
                None => text.push(char::from(letter)),
            }
        }
        text
    }

    /// The day that `text` begins with, and how many bytes it takes.
    pub fn read(self, text: &[u8], now: Moment) -> Option<(Day, usize)> {
        let mut at = 0;
        let day = if let Some(pattern) = self.pattern() {
            let mut parts = [1; 3];
            for letter in pattern.bytes() {
                match part(letter) {
                    Some((index, width)) => parts[index] = digits(text, &mut at, width) as i32,
                    None if text.get(at) == Some(&letter) => at += 1,
                    None => return None,
                }
            }
            Day::from_date(parts[0], parts[1], parts[2])
        } else {
            let (unit, shift) = self.epoch(now);
            Day(((digits(text, &mut at, if unit == 1 { 13 } else { 10 }) * unit - shift) / DAY) as i32)
        };
        // Writing it back refuses month 13, and times that are not on a day's boundary.
        let is_date = (10_957..47_482).contains(&day.0) // the years 2000 to 2099
            && !text.get(at).is_some_and(u8::is_ascii_digit)
            && self.write(day, now).as_bytes() == text.get(..at)?;
        is_date.then_some((day, at))
    }
}

/// Which of year, month and day a pattern's letter stands for, and its most digits.
fn part(letter: u8) -> Option<(usize, usize)> {
    let index = b"YMD".iter().position(|known| *known == letter.to_ascii_uppercase())?;
    Some((index, if index == 0 { 4 } else { 2 }))
}

/// Reads up to `most` digits at `at`, and moves past them.
pub fn digits(text: &[u8], at: &mut usize, most: usize) -> i64 {
    let mut number = 0;
    for byte in text.iter().skip(*at).take(most).take_while(|byte| byte.is_ascii_digit()) {
        number = number * 10 + i64::from(byte - b'0');
        *at += 1;
    }
    number
}

const ANCHORS: [&str; 11] = [
    "today",
    "last business day",
    "start of month",
    "end of month",
    "start of last month",
    "end of last month",
    "start of next month",
    "start of week",
    "start of last week",
    "start of quarter",
    "start of year",
];

/// A day named by its relation to today.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Storable)]
pub struct Anchor {
    index: u8,
    /// Whether "today" is UTC's and not the user's.
    utc: bool,
}

impl Anchor {
    pub fn all(now: Moment) -> impl Iterator<Item = Anchor> {
        let zones = if now.utc_offset_minutes == 0 { 1 } else { 2 };
        (0..ANCHORS.len() as u8 * zones).map(move |count| Anchor { index: count / zones, utc: count % zones == 1 })
    }

    pub fn name(self) -> String {
        let name = ANCHORS.get(usize::from(self.index)).unwrap_or(&"");
        String::from(*name) + if self.utc { " (UTC)" } else { "" }
    }

    pub fn day(self, now: Moment) -> Day {
        let ms = now.ms.clamp(0, 100_000 * DAY);
        let today = if self.utc { Moment::utc(ms) } else { Moment { ms, ..now } }.local_day();
        match self.index {
            0 => return today,
            1 => return Day(today.0 - [3, 1, 1, 1, 1, 1, 2][today.weekday() as usize]),
            7 => return Day(today.0 - today.weekday()),
            8 => return Day(today.0 - today.weekday() - 7),
            _ => {}
        }
        let (year, month, _) = today.date();
        let (month, of_month) = match self.index {
            2 => (month, 1),
            3 => (month + 1, 0),
            4 => (month - 1, 1),
            5 => (month, 0),
            6 => (month + 1, 1),
            9 => (month - (month - 1) % 3, 1),
            _ => (1, 1),
        };
        Day::from_date(year, month, of_month)
    }

    /// How many days `day` lies after this anchor, if an app might count that way.
    pub fn steps_to(self, day: Day, now: Moment) -> Option<i32> {
        let steps = day.0 - self.day(now).0;
        let is_usual_range = matches!(-steps, -31..=31 | 59 | 60 | 89 | 90 | 179 | 180 | 364 | 365);
        (steps == 0 || self.index == 0 && is_usual_range).then_some(steps)
    }
}
