//! Extractors that decide who may call a route. A handler cannot get at an app without one of them.

use std::collections::HashMap;
use std::net::{IpAddr, SocketAddr};
use std::sync::Arc;
use std::time::Instant;

use axum::extract::{ConnectInfo, FromRequestParts, Path};
use axum::http::header::AUTHORIZATION;
use axum::http::request::Parts;

use crate::apps::App;
use crate::auth::{User, is_admin};
use crate::problem::{Problem, Result};
use crate::server::Server;
use crate::token;

pub struct Admin;

/// The admin, asking about the app in the path.
pub struct AdminOf(pub Arc<App>);

/// A browser within its rate limit, signed in or not.
pub struct Client {
    pub app: Arc<App>,
    pub user: Option<User>,
    pub address: Option<IpAddr>,
}

/// The user in the path, asked about by that user or by the admin.
pub struct Subject {
    pub app: Arc<App>,
    pub user: String,
}

impl FromRequestParts<Server> for Admin {
    type Rejection = Problem;

    async fn from_request_parts(parts: &mut Parts, server: &Server) -> Result<Admin> {
        match bearer(parts, server)? {
            Some(token) if is_admin(&server.database, token).await? => Ok(Admin),
            _ => {
                let message = "this route needs the admin token, which the server printed at first start";
                Err(refuse(parts, server, Problem::unauthorized(message)))
            }
        }
    }
}

impl FromRequestParts<Server> for AdminOf {
    type Rejection = Problem;

    async fn from_request_parts(parts: &mut Parts, server: &Server) -> Result<AdminOf> {
        Admin::from_request_parts(parts, server).await?;
        Ok(AdminOf(server.apps.get(&parameter(parts, "app").await?).await?))
    }
}

impl FromRequestParts<Server> for Client {
    type Rejection = Problem;

    async fn from_request_parts(parts: &mut Parts, server: &Server) -> Result<Client> {
        let app = server.apps.get(&parameter(parts, "app").await?).await?;
        let verified = bearer(parts, server)?.map(|token| token::verify(&app, token)).transpose();
        let user = verified.map_err(|problem| refuse(parts, server, problem))?;
        let address = address(parts, server);
        let client = match &user {
            Some(user) => format!("{}/user/{}", app.name, user.id),
            None => format!("{}/address/{address:?}", app.name),
        };
        server.limiter.admit(client, Instant::now())?;
        Ok(Client { app, user, address })
    }
}

impl FromRequestParts<Server> for Subject {
    type Rejection = Problem;

    async fn from_request_parts(parts: &mut Parts, server: &Server) -> Result<Subject> {
        let needed = || Problem::unauthorized("this route needs the user's own token or the admin token");
        let token = bearer(parts, server)?.ok_or_else(|| refuse(parts, server, needed()))?;
        let is_admin = is_admin(&server.database, token).await?;
        let user = User::named(&parameter(parts, "user").await?)?.id;
        if is_admin {
            return Ok(Subject { app: server.apps.get(&parameter(parts, "app").await?).await?, user });
        }
        let client = Client::from_request_parts(parts, server).await?;
        if client.user.ok_or_else(needed)?.id != user {
            return Err(Problem::forbidden("the token is another user's"));
        }
        Ok(Subject { app: client.app, user })
    }
}

pub async fn parameter(parts: &mut Parts, name: &str) -> Result<String> {
    let Path(mut parameters) = Path::<HashMap<String, String>>::from_request_parts(parts, &()).await?;
    Ok(parameters.remove(name).unwrap_or_default())
}

/// Counts a failed sign-in against its address. Only failures are counted, so that they cannot shut out the
/// good tokens or the anonymous visitors who share that address.
fn refuse(parts: &Parts, server: &Server, problem: Problem) -> Problem {
    let client = format!("refused {:?}", address(parts, server));
    server.limiter.admit(client, Instant::now()).err().unwrap_or(problem)
}

fn bearer<'a>(parts: &'a Parts, server: &Server) -> Result<Option<&'a str>> {
    let Some(header) = parts.headers.get(AUTHORIZATION) else { return Ok(None) };
    match header.to_str().ok().and_then(|text| text.split_once(' ')) {
        Some((scheme, token)) if scheme.eq_ignore_ascii_case("bearer") => Ok(Some(token.trim())),
        _ => Err(refuse(parts, server, Problem::unauthorized("the Authorization header must be `Bearer` and a token"))),
    }
}

fn address(parts: &Parts, server: &Server) -> Option<IpAddr> {
    let ConnectInfo(peer) = parts.extensions.get::<ConnectInfo<SocketAddr>>()?;
    Some(server.proxies.visitor(peer.ip(), &parts.headers))
}
