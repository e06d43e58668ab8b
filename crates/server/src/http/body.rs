//! A request's body, within its limits of size and time.

use std::time::Duration;

use axum::body::HttpBody;
use axum::extract::{FromRequest, Request};
use axum::http::StatusCode;
use futures_util::TryStreamExt;
use tokio::time::{Instant, timeout_at};

use crate::problem::{Problem, Result};
use crate::server::Server;

const MAX_BODY_BYTES: usize = 64 * 1024;
/// Far below the slowest mobile link.
const MIN_BYTES_PER_SECOND: u32 = 100;

pub struct Body(pub Vec<u8>);

impl FromRequest<Server> for Body {
    type Rejection = Problem;

    async fn from_request(request: Request, server: &Server) -> Result<Body> {
        let (mut chunks, mut body, started) = (request.into_body().into_data_stream(), Vec::new(), Instant::now());
        loop {
            // A body may neither pause for the timeout, nor fall that far behind the slowest pace.
            let deadline = Instant::now().min(started + time_for(body.len())) + server.client_timeout;
            let chunk = timeout_at(deadline, chunks.try_next()).await.map_err(|_| too_slow())?;
            match chunk.map_err(|error| Problem::invalid(format!("the body could not be read: {error}")))? {
                Some(chunk) if body.len() + chunk.len() > MAX_BODY_BYTES => return Err(too_large()),
                Some(chunk) => body.extend_from_slice(&chunk),
                None => return Ok(Body(body)),
            }
        }
    }
}

/// The longest that this request's body may take to arrive.
pub fn longest_upload(request: &Request, client_timeout: Duration) -> Duration {
    match request.body().size_hint().upper().unwrap_or(u64::MAX).min(MAX_BODY_BYTES as u64) {
        0 => Duration::ZERO,
        bytes => client_timeout + time_for(bytes as usize),
    }
}

fn time_for(bytes: usize) -> Duration {
    Duration::from_secs(bytes as u64) / MIN_BYTES_PER_SECOND
}

fn too_slow() -> Problem {
    let message = format!("the body stopped, or came at under {MIN_BYTES_PER_SECOND} bytes a second");
    Problem::new(StatusCode::REQUEST_TIMEOUT, "too_slow", message)
}

fn too_large() -> Problem {
    Problem::new(StatusCode::PAYLOAD_TOO_LARGE, "too_large", format!("a body may have at most {MAX_BODY_BYTES} bytes"))
}
