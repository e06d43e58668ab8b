//! The app's backend. Each report really takes its stated time, whoever asks for it.

use std::collections::BTreeSet;
use std::sync::{Arc, Mutex, MutexGuard, PoisonError};
use std::time::Duration;

use axum::extract::{Path, Query, Request, State};
use axum::http::StatusCode;
use axum::middleware::{Next, from_fn_with_state};
use axum::response::Response;
use axum::routing::{MethodRouter, get, put};
use axum::{Json, Router};
use serde::Deserialize;
use serde_json::Value;

use crate::reports::{self, SalesFilter, Store};

/// While the made-up week plays, the page's clock runs this many times faster, and so does the backend.
const TIME_LAPSE_HEADER: &str = "x-time-lapse";

type Reply<T = Json<Value>> = Result<T, (StatusCode, String)>;

/// The stores that are marked as reviewed: the only thing that a user can change.
#[derive(Clone, Default)]
struct Reviewed(Arc<Mutex<BTreeSet<Store>>>);

impl Reviewed {
    fn stores(&self) -> MutexGuard<'_, BTreeSet<Store>> {
        self.0.lock().unwrap_or_else(PoisonError::into_inner)
    }
}

pub fn router() -> Router {
    Router::new()
        .route("/alerts", taking(300, get(alerts)))
        .route("/overview", taking(900, get(async || Json(reports::overview()))))
        .route("/regions", taking(700, get(async || Json(reports::regions()))))
        .route("/sales", taking(1200, get(sales)))
        .route("/stores/{id}", taking(600, get(store)))
        .route("/stores/{id}/reviewed", taking(100, put(review)))
        .route("/products/{id}", taking(500, get(product)))
        .route("/stock", taking(800, get(stock)))
        .route("/returns", taking(1000, get(async || Json(reports::returns()))))
        .with_state(Reviewed::default())
}

fn taking(millis: u64, route: MethodRouter<Reviewed>) -> MethodRouter<Reviewed> {
    route.route_layer(from_fn_with_state(Duration::from_millis(millis), delay))
}

async fn delay(State(duration): State<Duration>, request: Request, next: Next) -> Response {
    let speed = request.headers().get(TIME_LAPSE_HEADER).and_then(|value| value.to_str().ok()?.parse().ok());
    // The report is read first and delivered late, as from a database snapshot, so a write can overtake it.
    let response = next.run(request).await;
    tokio::time::sleep(duration / speed.unwrap_or(1).max(1)).await;
    response
}

fn missing(what: String) -> (StatusCode, String) {
    (StatusCode::NOT_FOUND, format!("There is no {what}."))
}

fn find_store(id: u32) -> Reply<Store> {
    Store::new(id).ok_or_else(|| missing(format!("store {id}")))
}

async fn alerts(State(reviewed): State<Reviewed>) -> Json<Value> {
    Json(reports::alerts(&reviewed.stores()))
}

async fn sales(Query(filter): Query<SalesFilter>) -> Reply {
    reports::sales(&filter).map(Json).map_err(|cause| (StatusCode::BAD_REQUEST, cause))
}

async fn store(State(reviewed): State<Reviewed>, Path(id): Path<u32>) -> Reply {
    let store = find_store(id)?;
    Ok(Json(reports::store(store, reviewed.stores().contains(&store))))
}

async fn review(State(reviewed): State<Reviewed>, Path(id): Path<u32>, Json(done): Json<bool>) -> Reply<StatusCode> {
    let store = find_store(id)?;
    if done {
        reviewed.stores().insert(store);
    } else {
        reviewed.stores().remove(&store);
    }
    Ok(StatusCode::NO_CONTENT)
}

async fn product(Path(id): Path<u32>) -> Reply {
    reports::product(id).map(Json).ok_or_else(|| missing(format!("product {id}")))
}

#[derive(Deserialize)]
struct Paging {
    page: u32,
}

async fn stock(Query(Paging { page }): Query<Paging>) -> Reply {
    reports::stock(page).map(Json).ok_or_else(|| missing(format!("page {page} of the stock report")))
}
