//! `forefetch try`: a loopback proxy that adds the tag and the inspector to an app that knows nothing of them.

mod charset;
mod cookies;
mod csp;
mod decoding;
mod document;
mod files;
mod headers;
mod html;
mod options;
mod origins;
mod proxy;
mod upload;
mod walk;

use std::net::SocketAddr;
use std::path::PathBuf;
use std::sync::Arc;
use std::time::Duration;

use anyhow::{Context, ensure};
use axum::Router;
use axum::serve::ListenerExt;
use tokio::net::TcpListener;

use crate::origins::Upstream;
use crate::proxy::Proxy;
use crate::walk::Walk;

pub struct Settings {
    /// The app's address, as the user typed it.
    pub url: String,
    pub listen: SocketAddr,
    /// A file of options for `init()`.
    pub options: Option<PathBuf>,
    /// A file for the app's map.
    pub map: Option<PathBuf>,
    /// Added to each page and data request.
    pub delay: Duration,
}

/// Serves until the process is stopped.
pub fn run(Settings { url, listen, options, map, delay }: Settings) -> anyhow::Result<()> {
    ensure!(
        listen.ip().is_loopback(),
        "--listen must be a loopback address such as 127.0.0.1:4400: anyone who reaches the proxy reaches the app"
    );
    let upstream = Upstream::parse(&url)?;
    let walk = Walk::open(options, map)?;
    tokio::runtime::Runtime::new()?.block_on(async {
        let listener = TcpListener::bind(listen)
            .await
            .with_context(|| format!("cannot listen on {listen}; choose another address with --listen"))?;
        let address = listener.local_addr()?;
        ensure!(!upstream.is_at(address), "{url} is the proxy's own address; choose another with --listen");
        println!(
            "Open {}\nThat is {} with Forefetch added. What you change there is changed in the app.\nPress Ctrl-C to stop.",
            upstream.entry_url(address),
            upstream.origin()
        );
        let proxy = Arc::new(Proxy::new(upstream, walk, delay)?);
        let router = Router::new().fallback(async move |request| proxy.answer(request).await);
        Ok(axum::serve(listener.tap_io(|stream| drop(stream.set_nodelay(true))), router).await?)
    })
}
