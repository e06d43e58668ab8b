//! What users' reports of one screen agree on. No text is passed on unless five users have sent that very text there.

use std::collections::BTreeMap;

use forefetch_engine::sync::MIN_USERS;
use serde_json::{Map, Value, json};

use super::report::name_of;

const ENOUGH: usize = MIN_USERS as usize;
/// As many as an agent takes in one list, and for one value.
const MAX_ITEMS: usize = 96;
const MAX_SOURCES: usize = 6;

/// In these, users' devices may differ about one item. The middle one of their figures stands, and the majority's flag.
const FIGURES: [&str; 3] = ["ms", "wave", "twins"];
const FLAGS: [&str; 2] = ["oncePerPage", "afterWrite"];
const FLAGS_OF_A_VALUE: [&str; 2] = ["words", "raw"];

/// One thing as each user has it, with the place of that user's report. The newest is at 0.
type Votes<'a> = Vec<(usize, &'a Value)>;

/// `reports` has one for each user, the newest first.
pub fn screen(reports: &[Value]) -> Option<Value> {
    // They were found by a hash of the name, which a sender could match with another name.
    let names: Vec<_> = reports.iter().map(name_of).collect();
    let name = names.iter().max_by_key(|name| names.iter().filter(|other| other == name).count())?.clone();
    let reports: Vec<&Value> = reports.iter().filter(|report| name_of(report) == name).collect();
    let mut screen = Map::new();
    for list in ["reads", "toReview", "leadsTo"] {
        set(&mut screen, list, items(&reports, list).into());
    }
    if screen.is_empty() {
        return None;
    }
    let (address, control, is_page_load) = name;
    set(&mut screen, "address", address.into());
    set(&mut screen, "control", control.into());
    set(&mut screen, "pageLoad", is_page_load.into());
    Some(screen.into())
}

/// A screen's reads, or its doors.
fn items(reports: &[&Value], list: &str) -> Vec<Value> {
    let mut groups = group(reports.iter().map(|report| list_of(&report[list])), identity);
    // Once five users in a row have done without it, a deploy has removed it. One for a single record is seldom seen.
    groups.retain(|votes| votes[0].0 < ENOUGH || votes[0].1.get("onlyFor").is_some());
    // What five users have had most lately comes first.
    groups.sort_by_key(|votes| votes[ENOUGH - 1].0);
    let mut items: Vec<Value> = Vec::new();
    for item in groups.iter().filter_map(item) {
        if items.len() < MAX_ITEMS && !items.iter().any(|kept| is_same_request(kept, &item)) {
            items.push(item);
        }
    }
    items.sort_by_cached_key(|item| (item["wave"].as_u64(), identity(item)));
    items
}

/// What enough users have in their lists, in the order of its keys. A user counts once for each.
fn group<'a>(lists: impl Iterator<Item = &'a [Value]>, key: fn(&Value) -> String) -> Vec<Votes<'a>> {
    let mut groups = BTreeMap::<String, Votes>::new();
    for (user, list) in lists.enumerate() {
        for entry in list {
            let votes = groups.entry(key(entry)).or_default();
            if votes.last().is_none_or(|(last, _)| *last != user) {
                votes.push((user, entry));
            }
        }
    }
    groups.into_values().filter(|votes| votes.len() >= ENOUGH).collect()
}

/// All that users must have alike, including any member that this server does not know.
fn fixed_members(item: &Value) -> Map<String, Value> {
    let mut members = item.as_object().cloned().unwrap_or_default();
    members.retain(|name, _| name != "values" && !FIGURES.contains(&&**name) && !FLAGS.contains(&&**name));
    members
}

fn identity(item: &Value) -> String {
    Value::from(fixed_members(item)).to_string()
}

/// `None` if a value is left without a source.
fn item(votes: &Votes) -> Option<Value> {
    let copies: Vec<&Value> = votes.iter().map(|(_, item)| *item).collect();
    let mut item = fixed_members(copies[0]);
    for name in FIGURES {
        let figure = median(copies.iter().map(|copy| copy[name].as_u64().unwrap_or(0)));
        set(&mut item, name, if name == "ms" { rough_ms(figure) } else { figure }.into());
    }
    set_flags(&mut item, &FLAGS, &copies);
    let values = (0..list_of(&copies[0]["values"]).len())
        .map(|hole| value(&copies.iter().map(|copy| &copy["values"][hole]).collect::<Vec<_>>()));
    set(&mut item, "values", values.collect::<Option<Vec<_>>>()?.into());
    Some(item.into())
}

/// A source that agrees with one user's record by chance does not agree with five users'.
fn value(copies: &[&Value]) -> Option<Value> {
    let lists: Vec<&[Value]> = copies.iter().map(|copy| list_of(&copy["sources"])).collect();
    let mut sources = group(lists.iter().copied(), Value::to_string);
    sources.sort_by_cached_key(|votes| {
        let place = |list: &&[Value]| list.iter().position(|source| source == votes[0].1).unwrap_or(MAX_SOURCES);
        median(lists.iter().map(|list| place(list) as u64))
    });
    let sources: Vec<&Value> = sources.iter().take(MAX_SOURCES).map(|votes| votes[0].1).collect();
    let mut value = Map::from_iter([("sources".to_owned(), json!(sources))]);
    set_flags(&mut value, &FLAGS_OF_A_VALUE, copies);
    (!sources.is_empty()).then(|| value.into())
}

/// Two spellings of one read, such as before and after a deploy added a header.
fn is_same_request(one: &Value, other: &Value) -> bool {
    let share_a_source = |(one, other): (&Value, &Value)| {
        list_of(&one["sources"]).iter().any(|source| list_of(&other["sources"]).contains(source))
    };
    ["method", "url", "body", "onlyFor"].iter().all(|name| one[name] == other[name])
        && list_of(&one["values"]).iter().zip(list_of(&other["values"])).all(share_a_source)
}

/// 100 ms, doubled some times. A device starts afresh with each map that differs, so a figure must seldom move.
fn rough_ms(ms: u64) -> u64 {
    if ms == 0 { 0 } else { 100 << (ms as f64 / 100.0).log2().round().clamp(0.0, 9.0) as u32 }
}

fn median(figures: impl Iterator<Item = u64>) -> u64 {
    let mut figures: Vec<u64> = figures.collect();
    figures.sort_unstable();
    figures.get(figures.len() / 2).copied().unwrap_or(0)
}

fn set_flags(object: &mut Map<String, Value>, names: &[&str], copies: &[&Value]) {
    for name in names {
        let ayes = copies.iter().filter(|copy| copy[name] == true).count();
        set(object, name, (2 * ayes > copies.len()).into());
    }
}

/// A member that has its default is left out, as in a device's own map.
fn set(object: &mut Map<String, Value>, name: &str, value: Value) {
    if ![json!(""), json!(0), json!(false), json!([])].contains(&value) {
        object.insert(name.into(), value);
    }
}

fn list_of(json: &Value) -> &[Value] {
    json.as_array().map_or(&[], Vec::as_slice)
}
