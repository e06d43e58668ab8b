//! What a request is: its identity, and whether it reads or writes.

use serde::{Deserialize, Serialize};

use crate::id::Id;

/// All that is needed to send a read again, and nothing secret.
#[derive(Clone, Debug, Default, PartialEq, Eq, Serialize, Deserialize)]
#[serde(rename_all = "camelCase", default)]
pub struct Request {
    /// Upper case.
    pub method: String,
    /// Absolute, without fragment, cache-busting or ignored parameters.
    pub url: String,
    /// Lower-case names in order, without credential and tracing headers.
    pub headers: Vec<(String, String)>,
    /// Empty when there is none.
    pub body: String,
    /// The names of the credential headers that it carried.
    pub credential_names: Vec<String>,
    /// Whether cookies go with it.
    pub cookies: bool,
    /// Made by `pick()`. Its body may be trimmed, so it never answers a plain fetch.
    pub picked: bool,
}

/// A request that passed every safety rule.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Read {
    pub id: Id,
    /// `Id::of(&label)`
    pub route: Id,
    /// The request without its values, such as `GET /api/reports/:id?date`.
    pub label: String,
    pub request: Request,
}
