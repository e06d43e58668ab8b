//! What the proxy serves itself: the package, and the script that starts it.

use axum::http::StatusCode;
use axum::http::header::{CACHE_CONTROL, CONTENT_TYPE};
use axum::response::{IntoResponse, Response};
use serde_json::json;

use crate::origins::Upstream;
use crate::walk::Walk;

/// No app is likely to use this path.
pub const FOLDER: &str = "/__forefetch/";
const STARTER: &str = "try.js";

pub fn tags(nonce: &str) -> String {
    ["forefetch.js", STARTER].map(|name| format!(r#"<script src="{FOLDER}{name}" nonce="{nonce}"></script>"#)).concat()
}

pub fn serve(name: &str, upstream: &Upstream, walk: &Walk) -> Response {
    if name == STARTER {
        let headers = [(CONTENT_TYPE, "text/javascript; charset=utf-8"), (CACHE_CONTROL, "no-store")];
        // It holds the options and the map, which no other site's page may load.
        return (headers, [("cross-origin-resource-policy", "same-origin")], starter(upstream, walk)).into_response();
    }
    match forefetch_pages::get(name).filter(|_| name.starts_with("forefetch")) {
        Some(file) => ([(CONTENT_TYPE, file.content_type), (CACHE_CONTROL, "max-age=600")], file.bytes).into_response(),
        None => (StatusCode::NOT_FOUND, "Forefetch has no such file.").into_response(),
    }
}

/// The files are read for each page, so that an edit needs only a reload.
fn starter(upstream: &Upstream, walk: &Walk) -> String {
    let mut settings = json!({ "upstream": upstream.origin(), "app": upstream.name(), "start": upstream.page() });
    match walk.documents() {
        Ok(documents) => settings["documents"] = documents,
        Err(error) => {
            eprintln!("error: {error:#}");
            settings["error"] = format!("{error:#}").into();
        }
    }
    let script = forefetch_pages::get("pages/try/main.js").map(|file| String::from_utf8_lossy(file.bytes));
    format!("((FOREFETCH_TRY) => {{\n{}\n}})({settings});", script.unwrap_or_default())
}
