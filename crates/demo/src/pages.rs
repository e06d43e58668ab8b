//! Serves the pages and the script that are embedded in the binary.

use axum::Router;
use axum::extract::Path;
use axum::http::StatusCode;
use axum::http::header::{CACHE_CONTROL, CONTENT_TYPE};
use axum::response::{Html, IntoResponse, Response};
use axum::routing::get;

/// Where the app's page takes the tag.
const TAG_PLACE: &str = "<!-- Forefetch -->";
/// All that differs between the two sides of the comparison.
const TAG: &str = r#"<script src="/forefetch/forefetch.js" data-app="sales-desk"></script>"#;

pub fn router() -> Router {
    Router::new()
        .route("/", get(async || asset("pages/demo/index.html")))
        .route("/app/", get(async || asset("pages/demo/app/index.html")))
        .route("/app/with-forefetch", get(async || tagged_app()))
        .route("/forefetch/{file}", get(async |Path(file): Path<String>| asset(&file)))
        .route("/{*file}", get(async |Path(file): Path<String>| asset(&format!("pages/demo/{file}"))))
}

fn asset(path: &str) -> Response {
    match forefetch_pages::get(path) {
        Some(asset) => {
            ([(CONTENT_TYPE, asset.content_type), (CACHE_CONTROL, "max-age=60")], asset.bytes).into_response()
        }
        None => not_found(),
    }
}

fn tagged_app() -> Response {
    match forefetch_pages::get("pages/demo/app/index.html") {
        Some(page) => Html(String::from_utf8_lossy(page.bytes).replace(TAG_PLACE, TAG)).into_response(),
        None => not_found(),
    }
}

fn not_found() -> Response {
    (StatusCode::NOT_FOUND, "The demo has no such page.").into_response()
}
