//! The demo: a reporting app with made-up data, and a page that runs it with and without Forefetch.

mod api;
mod pages;
mod reports;

use axum::Router;

/// The comparison at `/`, the app at `/app/`, its reports at `/api/` and Forefetch at `/forefetch/`.
pub fn router() -> Router {
    pages::router().nest("/api", api::router())
}
