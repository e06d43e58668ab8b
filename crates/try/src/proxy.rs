//! Passes one request to the app, and its reply back.

use std::time::Duration;

use anyhow::Context;
use axum::body::{Body, HttpBody};
use axum::extract::Request;
use axum::http::{HeaderMap, Method, StatusCode};
use axum::response::{IntoResponse, Response};
use hyper::upgrade::OnUpgrade;
use hyper_util::rt::TokioIo;
use reqwest::{Client, redirect};

use crate::decoding::Encoding;
use crate::headers::{self, text};
use crate::origins::{Origins, Upstream};
use crate::walk::Walk;
use crate::{files, html, upload};

const CONNECT_TIMEOUT: Duration = Duration::from_secs(15);
/// Under the two seconds after which gunicorn closes an idle connection, which a request would race.
const IDLE_TIMEOUT: Duration = Duration::from_millis(1500);

pub struct Proxy {
    upstream: Upstream,
    client: Client,
    walk: Walk,
    delay: Duration,
}

/// What the browser wants a reply for.
#[derive(Clone, Copy, PartialEq)]
enum Purpose {
    Page,
    Data,
    /// A script, style, image or font.
    Asset,
}

impl Proxy {
    pub fn new(upstream: Upstream, walk: Walk, delay: Duration) -> anyhow::Result<Proxy> {
        // Redirects are the browser's to follow, so that only the one origin is ever called.
        let client = Client::builder().redirect(redirect::Policy::none()).no_proxy();
        let client = client.connect_timeout(CONNECT_TIMEOUT).pool_idle_timeout(IDLE_TIMEOUT).build()?;
        Ok(Proxy { upstream, client, walk, delay })
    }

    pub async fn answer(&self, request: Request) -> Response {
        let is_path = request.uri().authority().is_none() && request.uri().path().starts_with('/');
        let Some(origins) = Origins::new(&self.upstream, text(request.headers(), "host")).filter(|_| is_path) else {
            let refusal = "forefetch try answers only to 127.0.0.1 and localhost. Open the address that it printed.";
            return (StatusCode::FORBIDDEN, refusal).into_response();
        };
        match request.uri().path().strip_prefix(files::FOLDER) {
            Some("save") => return self.walk.save(request, &origins).await,
            Some(name) => return files::serve(name, &self.upstream, &self.walk),
            None => {}
        }
        self.forward(request, origins).await.unwrap_or_else(|error| {
            let message = explain(&self.upstream, &error);
            eprintln!("{message}");
            (StatusCode::BAD_GATEWAY, message).into_response()
        })
    }

    async fn forward(&self, request: Request, origins: Origins) -> anyhow::Result<Response> {
        let (mut request, body) = request.into_parts();
        let purpose = purpose(&request.headers);
        let has_body = request.method != Method::HEAD;
        headers::for_upstream(&mut request.headers, &origins);
        if purpose == Purpose::Page {
            headers::for_page_request(&mut request.headers);
        }
        let url = format!("{}{}", self.upstream.origin(), request.uri);
        let mut outgoing = self.client.request(request.method, url).headers(request.headers);
        if !body.is_end_stream() {
            outgoing = outgoing.body(upload::streamed(body));
        }
        // The URL may hold a token.
        let reply = outgoing.send().await.map_err(reqwest::Error::without_url)?;
        // After the app has the request, so that a write is not lost if the user leaves meanwhile.
        if purpose != Purpose::Asset && !self.delay.is_zero() {
            tokio::time::sleep(self.delay).await;
        }

        let (status, mut headers) = (reply.status(), reply.headers().clone());
        headers::for_browser(&mut headers, &origins);
        if purpose == Purpose::Page {
            warn_of_leaving(text(&headers, "location"), &origins);
        }
        let body = if status == StatusCode::SWITCHING_PROTOCOLS {
            tokio::spawn(join(request.extensions.remove().context("it switched protocols unasked")?, reply));
            Body::empty()
        } else if let Some(encoding) = (purpose == Purpose::Page && has_body).then(|| page_encoding(&reply)).flatten() {
            let nonce = headers::for_tagged_page(&mut headers, &origins)?;
            html::with_tag(encoding.decode(reply), origins, nonce)
        } else {
            Body::new(reqwest::Body::from(reply))
        };
        let mut response = Response::new(body);
        (*response.status_mut(), *response.headers_mut()) = (status, headers);
        Ok(response)
    }
}

/// HTML that a script fetches is the app's data, and stays as it is.
fn purpose(request: &HeaderMap) -> Purpose {
    match (text(request, "sec-fetch-dest"), text(request, "sec-fetch-mode")) {
        ("" | "document" | "iframe" | "frame", _) | (_, "navigate") => Purpose::Page,
        ("empty", _) => Purpose::Data,
        _ => Purpose::Asset,
    }
}

/// `None` unless the reply is a whole HTML page, to be shown.
fn page_encoding(reply: &reqwest::Response) -> Option<Encoding> {
    let header = |name| text(reply.headers(), name).to_ascii_lowercase();
    let is_shown = header("content-type").starts_with("text/html")
        && !header("content-disposition").starts_with("attachment")
        && !matches!(reply.status().as_u16(), 204..=206 | 300..400);
    if !is_shown {
        return None;
    }
    let encoding = header("content-encoding");
    Encoding::named(&encoding).or_else(|| {
        eprintln!("{} has no tag: it came encoded as {encoding}, though gzip was asked for", reply.url().path());
        None
    })
}

fn warn_of_leaving(location: &str, origins: &Origins) {
    if let (Ok(url), None) = (reqwest::Url::parse(location), origins.to_upstream(location)) {
        let other = url.origin().ascii_serialization();
        if other != origins.local {
            eprintln!("The app sent the browser to {other}, outside the proxy. If the app is there, try that URL.");
        }
    }
}

/// Copies a WebSocket's bytes both ways until either end closes.
async fn join(browser: OnUpgrade, reply: reqwest::Response) -> anyhow::Result<()> {
    let (mut browser, mut app) = (TokioIo::new(browser.await?), reply.upgrade().await?);
    tokio::io::copy_bidirectional(&mut browser, &mut app).await?;
    Ok(())
}

fn explain(upstream: &Upstream, error: &anyhow::Error) -> String {
    let cause = error.root_cause().to_string();
    let cure =
        if cause.contains("certificate") { " To trust a private CA, name its PEM file in SSL_CERT_FILE." } else { "" };
    format!("forefetch try got no answer from {}: {cause}.{cure}", upstream.origin())
}
