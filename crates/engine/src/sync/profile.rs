//! Reads a profile. The server is not trusted: a request counts only once the caller's safety rules admit it.

use crate::id::Id;
use crate::json::Json;
use crate::predict::{Action, Context, Kind};
use crate::request::Request;
use crate::screens::Knowledge;
use crate::screens::file::{self, MapFault};

pub const PROFILE_VERSION: u32 = 1;
/// Every admitted read takes a place in the catalog, which must keep room for what the user does.
pub const MAX_PROFILE_ACTIONS: usize = 160;
/// For the cohort's rows and for the user's own, each.
pub const MAX_PROFILE_ROWS: usize = 600;
pub const MAX_PROFILE_BYTES: usize = 1024 * 1024;

/// In thousandths. No row is so heavy that the user's own behaviour could not outweigh it.
const MAX_WEIGHT: u32 = 100_000;

#[derive(Clone, Copy)]
pub struct Row {
    pub context: Context,
    pub next: Action,
    pub weight: f32,
}

pub struct Profile {
    /// What users with the same traits do. A weight is a number of users.
    pub cohort: Vec<Row>,
    /// What this user did, on any device. A weight is a number of times.
    pub own: Vec<Row>,
}

/// `admit` applies every safety rule. Rows that name a refused request, or make no sense, are left out.
pub fn read_profile(text: &str, admit: &mut dyn FnMut(Request) -> Option<Action>) -> Option<Profile> {
    if text.len() > MAX_PROFILE_BYTES {
        return None;
    }
    let profile = Json::parse(text).ok()?;
    if whole(profile.get("version")?)? != PROFILE_VERSION {
        return None;
    }
    let mut actions = Vec::new();
    for action in list(&profile, "actions").iter().take(MAX_PROFILE_ACTIONS) {
        actions.push(read_action(action, admit));
    }
    let rows = |name| {
        let mut rows = Vec::new();
        for row in list(&profile, name).iter().take(MAX_PROFILE_ROWS) {
            if let Some(row) = read_row(row, &actions) {
                rows.push(row);
            }
        }
        rows
    };
    Some(Profile { cohort: rows("cohort"), own: rows("own") })
}

/// It comes as a text, so that a map that the device has already is never parsed.
pub fn map_of_profile(profile: &str) -> Option<String> {
    Json::parse(profile).ok()?.get("map")?.scalar().map(String::from)
}

/// Whether an agent would take this map.
pub fn check_map(text: &str) -> Result<(), MapFault> {
    file::take(&mut Knowledge::default(), text, "").map(drop)
}

fn read_action(action: &Json, admit: &mut dyn FnMut(Request) -> Option<Action>) -> Option<Action> {
    let kind = match text(action, "kind") {
        "read" => return admit(read_request(action.get("request")?)?),
        "write" => Kind::Write,
        "click" => Kind::Click,
        "route" => Kind::Route,
        _ => return None,
    };
    let id = Id::of(text(action, "label"));
    Some(Action { id, route: id, kind })
}

fn read_request(json: &Json) -> Option<Request> {
    let flag = |name| matches!(json.get(name), Some(Json::Bool(true)));
    let mut request = Request {
        method: text(json, "method").into(),
        url: text(json, "url").into(),
        body: text(json, "body").into(),
        cookies: flag("cookies"),
        picked: flag("picked"),
        ..Request::default()
    };
    for header in list(json, "headers") {
        let [name, value] = items(header) else { return None };
        request.headers.push((name.scalar()?.into(), value.scalar()?.into()));
    }
    for name in list(json, "credentialNames") {
        request.credential_names.push(name.scalar()?.into());
    }
    Some(request)
}

fn read_row(row: &Json, actions: &[Option<Action>]) -> Option<Row> {
    let action = |index: &Json| *actions.get(whole(index)? as usize)?;
    let context = match row.get("after")? {
        Json::Text(word) if word == "start" => Context::Start,
        Json::Text(word) if word == "any" => Context::Popular,
        after => match items(after) {
            [last] => Context::After(action(last)?.id),
            [before, last] => Context::AfterPair(action(before)?.id, action(last)?.id),
            _ => return None,
        },
    };
    let weight = whole(row.get("weight")?).filter(|weight| *weight > 0)?.min(MAX_WEIGHT);
    Some(Row { context, next: action(row.get("next")?)?, weight: weight as f32 / 1000.0 })
}

fn whole(json: &Json) -> Option<u32> {
    let digit = |sum: u32, byte| Some(sum.saturating_mul(10).saturating_add(char::from(byte).to_digit(10)?));
    json.scalar()?.bytes().try_fold(0, digit)
}

fn text<'a>(json: &'a Json, name: &str) -> &'a str {
    json.get(name).and_then(Json::scalar).unwrap_or_default()
}

fn list<'a>(json: &'a Json, name: &str) -> &'a [Json] {
    json.get(name).map_or(&[], items)
}

fn items(json: &Json) -> &[Json] {
    if let Json::List(items) = json { items } else { &[] }
}
