//! The routes, and what surrounds every request: CORS, a time limit, safe headers, a log line and metrics.

mod body;
mod caller;
mod listen;
mod routes;

use std::time::{Duration, Instant};

use axum::Router;
use axum::extract::{MatchedPath, Request, State};
use axum::http::header::{self, HeaderName, HeaderValue};
use axum::http::{Method, StatusCode, Uri};
use axum::middleware::{Next, from_fn_with_state};
use axum::response::{IntoResponse, Response};
use axum::routing::{get, post};

pub use self::listen::listen;
use crate::problem::{Problem, Refusal, Result};
use crate::server::Server;

/// For the server's own work, beside the time that a body takes to arrive.
const TIME_LIMIT: Duration = Duration::from_secs(60);

const SAFE_HEADERS: [(HeaderName, &str); 4] = [
    (header::CACHE_CONTROL, "no-store"),
    (header::X_CONTENT_TYPE_OPTIONS, "nosniff"),
    (header::REFERRER_POLICY, "no-referrer"),
    (
        header::CONTENT_SECURITY_POLICY,
        "default-src 'self'; base-uri 'none'; form-action 'none'; frame-ancestors 'none'",
    ),
];

const CORS_HEADERS: [(HeaderName, &str); 4] = [
    (header::ACCESS_CONTROL_ALLOW_METHODS, "GET, POST, DELETE"),
    (header::ACCESS_CONTROL_ALLOW_HEADERS, "authorization, content-type"),
    (header::ACCESS_CONTROL_EXPOSE_HEADERS, "retry-after"),
    (header::ACCESS_CONTROL_MAX_AGE, "7200"),
];

impl Server {
    /// Every route and the dashboard. The pages use relative URLs, so it may be nested under a path.
    pub fn router(&self) -> Router {
        let for_browsers = Router::new()
            .route("/v1/apps/{app}/batches", post(routes::post_batch).options(StatusCode::NO_CONTENT))
            .route("/v1/apps/{app}/profile", get(routes::profile).options(StatusCode::NO_CONTENT))
            .route(
                "/v1/apps/{app}/users/{user}",
                get(routes::export_user).delete(routes::delete_user).options(StatusCode::NO_CONTENT),
            )
            .route("/v1/apps/{app}/users/{user}/forecast", get(routes::forecast).options(StatusCode::NO_CONTENT))
            .route_layer(from_fn_with_state(self.clone(), cors));
        let openapi = ([(header::CONTENT_TYPE, "application/json")], include_str!("openapi.json"));
        let metrics = async |State(server): State<Server>| {
            ([(header::CONTENT_TYPE, "text/plain; version=0.0.4")], server.metrics.render())
        };
        Router::new()
            .route("/healthz", get(routes::health))
            .route("/metrics", get(metrics))
            .route("/openapi.json", get(openapi))
            .route("/v1/apps", get(routes::apps))
            .route(
                "/v1/apps/{app}",
                get(routes::app).put(routes::put_app).patch(routes::patch_app).delete(routes::delete_app),
            )
            .route("/v1/apps/{app}/advice", get(routes::advice))
            .route("/v1/apps/{app}/totals", get(routes::totals))
            .route("/v1/apps/{app}/cohorts", get(routes::cohorts))
            .route("/v1/apps/{app}/holdout", get(routes::holdout))
            .route("/v1/apps/{app}/map", get(routes::map))
            .route("/v1/apps/{app}/report", get(routes::report))
            .route("/v1/apps/{app}/users", get(routes::users))
            .route("/v1/apps/{app}/visits", get(routes::visits))
            .merge(for_browsers)
            .fallback(page)
            .method_not_allowed_fallback(async || {
                Problem::new(StatusCode::METHOD_NOT_ALLOWED, "method_not_allowed", "see /openapi.json for the methods")
            })
            .layer(from_fn_with_state(self.clone(), observe))
            .with_state(self.clone())
    }
}

async fn page(method: Method, uri: Uri) -> Result<Response> {
    let file = if uri.path() == "/" { "/index.html" } else { uri.path() };
    let asset = forefetch_pages::get(&format!("pages/dashboard{file}"))
        .filter(|_| matches!(method, Method::GET | Method::HEAD))
        .ok_or_else(|| Problem::not_found("there is no such route; see /openapi.json"))?;
    Ok(([(header::CONTENT_TYPE, asset.content_type)], asset.bytes).into_response())
}

/// A page of an origin that is not listed is refused outright: hiding the reply would still let its batches count.
async fn cors(State(server): State<Server>, request: Request, next: Next) -> Result<Response> {
    let Some(origin) = request.headers().get(header::ORIGIN).cloned() else { return Ok(next.run(request).await) };
    let (mut parts, body) = request.into_parts();
    let app = server.apps.get(&caller::parameter(&mut parts, "app").await?).await?;
    let name = origin.to_str().unwrap_or_default();
    let is_own = parts
        .headers
        .get(header::HOST)
        .is_some_and(|host| name.split_once("://").is_some_and(|(_, authority)| host == authority));
    if !is_own && !app.settings.origins.iter().any(|listed| listed == name) {
        return Err(Problem::forbidden(format!("{name:?} is not among the origins of the app {:?}", app.name)));
    }
    let mut response = next.run(Request::from_parts(parts, body)).await;
    response.headers_mut().extend(CORS_HEADERS.map(|(name, value)| (name, HeaderValue::from_static(value))));
    response.headers_mut().insert(header::ACCESS_CONTROL_ALLOW_ORIGIN, origin);
    response.headers_mut().insert(header::VARY, HeaderValue::from_static("origin"));
    Ok(response)
}

/// Logs the route's pattern and never its path, which may hold a user id.
async fn observe(State(server): State<Server>, request: Request, next: Next) -> Response {
    let (started, method) = (Instant::now(), request.method().clone());
    let matched = request.extensions().get::<MatchedPath>().cloned();
    let route = matched.as_ref().map_or("other", MatchedPath::as_str);
    let time_limit = TIME_LIMIT + body::longest_upload(&request, server.client_timeout);
    let answered = tokio::time::timeout(time_limit, next.run(request)).await;
    let mut response = answered.unwrap_or_else(|_| Problem::unavailable("the request took too long").into_response());
    response.headers_mut().extend(SAFE_HEADERS.map(|(name, value)| (name, HeaderValue::from_static(value))));
    let (status, took) = (response.status().as_u16(), started.elapsed());
    server.metrics.request(route, status, took);
    let ms = took.as_millis() as u64;
    let refusal = response.extensions().get::<Refusal>();
    let (code, reason) = (refusal.map(|refusal| refusal.code), refusal.and_then(|refusal| refusal.reason.as_deref()));
    match status {
        500.. => tracing::error!(%method, route, status, ms, code, "request"),
        400.. => tracing::info!(%method, route, status, ms, code, reason, "request"),
        _ => tracing::debug!(%method, route, status, ms, "request"),
    }
    response
}
