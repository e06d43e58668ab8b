//! Recognises a reply that is little but the present time. Held for ten seconds, it is a clock that runs ten late.

use super::acknowledgement::is_acknowledgement;
use super::http_date;
use crate::json::Json;
use crate::request::time_value;
use crate::request::words::WordList;
use crate::time::{HOUR, MINUTE, Millis};

const MOST_BYTES: usize = 600;
/// An app asks for the time because the device's own may be wrong.
const SKEW: Millis = 10 * MINUTE;
/// Any time under such a name is the present, whatever the device says.
const NOW: WordList = WordList::new(
    "time now servertime server_time currenttime current_time current_timestamp timestamp epoch unixtime utc clock",
);
const ZONES: WordList = WordList::new("*zone tz offset abbreviation dst");

pub fn is_clock(body: &[u8], json: Option<&Json>, now: Millis) -> bool {
    let Some(text) = str::from_utf8(body).ok().filter(|text| text.len() <= MOST_BYTES) else { return false };
    let Some(json) = json else { return is_present_time("", text.trim(), now) };
    let mut times = 0;
    let rest = without_times("", json, now, &mut times);
    times > 0 && rest.is_none_or(|rest| is_acknowledgement(200, &[], Some(&rest)))
}

fn without_times(name: &str, json: &Json, now: Millis, times: &mut usize) -> Option<Json> {
    if json.scalar().is_some_and(|value| is_present_time(name, value, now)) {
        *times += 1;
        return None;
    }
    let Json::Object(members) = json else { return Some(json.clone()) };
    let others = members.iter().filter(|(name, _)| !ZONES.found_in(name));
    Some(Json::Object(
        others.filter_map(|(name, it)| Some((name.clone(), without_times(name, it, now, times)?))).collect(),
    ))
}

/// `name` is that of the member that holds it, if any.
pub fn is_present_time(name: &str, value: &str, now: Millis) -> bool {
    let found = time_value::find(value.as_bytes()).into_iter().find(|time| time.span.start == 0 && value.len() <= 40);
    let Some(written) = found.as_ref().map(|time| time.ms).or_else(|| http_date(value)) else { return false };
    let is_local = found.is_some_and(|time| time.is_iso && !value.ends_with('Z') && !value.ends_with("+00:00"));
    // Zones are whole quarters of an hour apart.
    let off = (written - now).abs();
    let is_in_a_zone = is_local && off < 15 * HOUR && (off + 2 * MINUTE) % (15 * MINUTE) < 4 * MINUTE;
    NOW.has(name) || off <= SKEW || is_in_a_zone
}
