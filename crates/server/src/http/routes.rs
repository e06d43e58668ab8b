//! The handlers. Each one's extractor says who may call it.

use axum::Json;
use axum::extract::rejection::{PathRejection, QueryRejection};
use axum::extract::{Path, Query, State};
use axum::http::header::{CONTENT_TYPE, IF_NONE_MATCH};
use axum::http::{HeaderMap, StatusCode};
use axum::response::IntoResponse;
use forefetch_engine::time::DAY;
use serde::Deserialize;
use serde_json::{Value, json};

use super::body::Body;
use super::caller::{Admin, AdminOf, Client, Subject};
use crate::apps::{AppSettings, Fields};
use crate::cohort::Traits;
use crate::problem::{Problem, Result};
use crate::profile::Membership;
use crate::quota::Sender;
use crate::report::{self, Filter, FilterQuery};
use crate::server::Server;
use crate::storage::{health, user_data};
use crate::{clock, forecast, map};

type Reply = Result<Json<Value>>;
type Parameters<T> = std::result::Result<Query<T>, QueryRejection>;

pub async fn health(State(server): State<Server>) -> Reply {
    health::check(&server.database).await?;
    Ok(Json(json!({ "status": "ok" })))
}

pub async fn post_batch(State(server): State<Server>, client: Client, body: Result<Body>) -> Reply {
    if client.user.is_none() && !client.app.settings.anonymous {
        return Err(Problem::unauthorized("this app takes batches only with a user token"));
    }
    let Body(body) = body?;
    let sender = client.user.as_ref().map_or(Sender::Address(client.address), |user| Sender::User(&user.id));
    let charge = server.quotas.charge(&client.app, sender, body.len(), clock::now()).await?;
    let new = server.receive(&client.app, client.user, &body).await;
    if !matches!(new, Ok(true)) {
        server.quotas.refund(charge);
    }
    Ok(Json(json!({ "duplicate": !new? })))
}

#[derive(Deserialize)]
pub struct ProfileQuery {
    traits: Option<String>,
    #[serde(default)]
    map: bool,
}

pub async fn profile(State(server): State<Server>, client: Client, query: Parameters<ProfileQuery>) -> Reply {
    let user = client.user.ok_or_else(|| Problem::unauthorized("a profile needs a user token"))?;
    let membership = if user.traits.is_some() { Membership::Vouched } else { Membership::Claimed };
    let Query(query) = query?;
    let traits = match (user.traits, &query.traits) {
        (Some(vouched), _) => vouched,
        (None, Some(claimed)) => serde_json::from_str(claimed)
            .map_err(|error| Problem::invalid(format!("`traits` must be a JSON object: {error}")))?,
        (None, None) => Traits::default(),
    };
    server.profiles.of_user(&client.app.name, &user.id, &traits.cohort(), membership, query.map).await.map(Json)
}

#[derive(Deserialize)]
#[serde(deny_unknown_fields)]
pub struct MapQuery {
    cohort: Option<String>,
}

pub async fn map(State(server): State<Server>, AdminOf(app): AdminOf, query: Parameters<MapQuery>) -> Reply {
    let cohort = query?.0.cohort.filter(|name| !name.is_empty());
    Ok(Json(map::Map::compile(&server.database, &app.name, cohort.as_deref(), clock::now()).await?.to_json()))
}

pub async fn export_user(State(server): State<Server>, subject: Subject) -> impl IntoResponse {
    let parts = user_data::export(&server.database, &subject.app, &subject.user);
    ([(CONTENT_TYPE, "application/json")], axum::body::Body::from_stream(parts))
}

pub async fn delete_user(State(server): State<Server>, subject: Subject) -> Reply {
    Ok(Json(json!({ "deletedBatches": server.delete_user(&subject.app.name, &subject.user).await? })))
}

pub async fn forecast(State(server): State<Server>, subject: Subject) -> Reply {
    let now = clock::now();
    let history = forecast::recent_history(&server.database, &subject.app.name, &subject.user, now).await?;
    let mut needs = forecast::needs(&history, now, |_| true);
    needs.retain(|need| need.evict_at > now && need.fetch_at < now + DAY);
    Ok(Json(json!({ "user": subject.user, "forecast": needs })))
}

pub async fn apps(State(server): State<Server>, _: Admin) -> Reply {
    Ok(Json(json!({ "apps": server.apps.list().await? })))
}

pub async fn app(AdminOf(app): AdminOf) -> Reply {
    Ok(Json(json!(*app)))
}

pub async fn put_app(
    State(server): State<Server>,
    _: Admin,
    name: std::result::Result<Path<String>, PathRejection>,
    headers: HeaderMap,
    body: Result<Body>,
) -> Reply {
    let Path(name) = name?;
    let (fields, expected) = settings_of(&name, body?)?;
    let settings: AppSettings = serde_json::from_value(fields.clone().into())?;
    let app = if headers.get(IF_NONE_MATCH).is_some_and(|value| value == "*") {
        server.apps.create(&name, settings).await?
    } else if let Some(expected) = expected {
        let mut with_defaults: Fields = serde_json::from_value(json!(settings))?;
        with_defaults.extend(fields);
        server.apps.patch(&name, &with_defaults, &expected).await?
    } else {
        server.put_app(&name, settings).await?
    };
    let mut reply = json!(app);
    reply["secret"] = app.secret.into();
    Ok(Json(reply))
}

pub async fn patch_app(State(server): State<Server>, AdminOf(app): AdminOf, body: Result<Body>) -> Reply {
    let (changes, expected) = settings_of(&app.name, body?)?;
    Ok(Json(json!(server.apps.patch(&app.name, &changes, &expected.unwrap_or_default()).await?)))
}

/// The settings to store, and those that must be unchanged.
fn settings_of(app: &str, Body(body): Body) -> Result<(Fields, Option<Fields>)> {
    let mut fields: Fields = serde_json::from_slice(&body)?;
    let expected = fields.remove("ifUnchanged").map(serde_json::from_value).transpose()?;
    Ok((without_name(app, fields)?, expected.map(|expected| without_name(app, expected)).transpose()?))
}

/// What a GET gave may be sent back as it is, with the app's name in it.
fn without_name(app: &str, mut fields: Fields) -> Result<Fields> {
    match fields.remove("name") {
        Some(name) if name != app => {
            Err(Problem::invalid("`name` differs from the path, and an app cannot be renamed"))
        }
        _ => Ok(fields),
    }
}

pub async fn delete_app(State(server): State<Server>, AdminOf(app): AdminOf) -> Result<StatusCode> {
    server.delete_app(&app.name).await?;
    Ok(StatusCode::NO_CONTENT)
}

pub async fn cohorts(State(server): State<Server>, AdminOf(app): AdminOf) -> Reply {
    Ok(Json(json!({ "cohorts": report::cohorts(&server.database, &app.name).await? })))
}

pub async fn report(State(server): State<Server>, AdminOf(app): AdminOf, query: Parameters<FilterQuery>) -> Reply {
    report::report(&server.database, &app.name, &Filter::new(query?.0)?).await.map(Json)
}

pub async fn advice(State(server): State<Server>, AdminOf(app): AdminOf, query: Parameters<FilterQuery>) -> Reply {
    report::advice(&server.database, &app.name, &Filter::new(query?.0)?).await.map(Json)
}

pub async fn holdout(State(server): State<Server>, AdminOf(app): AdminOf, query: Parameters<FilterQuery>) -> Reply {
    report::holdout(&server.database, &app.name, &Filter::new(query?.0)?).await.map(Json)
}

pub async fn totals(State(server): State<Server>, AdminOf(app): AdminOf, query: Parameters<FilterQuery>) -> Reply {
    report::totals(&server.database, &app.name, &Filter::new(query?.0)?).await.map(Json)
}

pub async fn users(State(server): State<Server>, AdminOf(app): AdminOf, query: Parameters<FilterQuery>) -> Reply {
    report::users(&server.database, &app.name, &Filter::new(query?.0)?).await.map(Json)
}

pub async fn visits(State(server): State<Server>, AdminOf(app): AdminOf, query: Parameters<FilterQuery>) -> Reply {
    Ok(Json(json!({ "visits": report::visits(&server.database, &app.name, &Filter::new(query?.0)?).await? })))
}
