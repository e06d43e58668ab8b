//! The server's own time, and dates as its routes spell them.

use std::time::{SystemTime, UNIX_EPOCH};

use forefetch_engine::time::{DAY, Day, MINUTE, Millis};

pub fn now() -> Millis {
    SystemTime::now().duration_since(UNIX_EPOCH).map_or(0, |since| since.as_millis() as Millis)
}

pub fn day_of(ms: Millis) -> i64 {
    ms.div_euclid(DAY)
}

/// `2026-12-21`
pub fn format_day(day: i64) -> String {
    let (year, month, day) = Day(day as i32).date();
    format!("{year:04}-{month:02}-{day:02}")
}

/// `2026-12-21 09:00Z`
pub fn format_minute(ms: Millis) -> String {
    let minutes = ms.rem_euclid(DAY) / MINUTE;
    format!("{} {:02}:{:02}Z", format_day(day_of(ms)), minutes / 60, minutes % 60)
}

pub fn parse_day(text: &str) -> Option<i64> {
    let mut parts = text.split('-').map(|part| part.parse::<u16>().ok().map(i32::from));
    let day = Day::from_date(parts.next()??, parts.next()??, parts.next()??).0.into();
    // 31 February would roll over into March.
    (format_day(day) == text).then_some(day)
}
