//! The demo: a reporting app with made-up data, a page that runs it with and without Forefetch, and a sync server
//! whose dashboard has a made-up history.

mod api;
mod pages;
mod reports;

use std::net::SocketAddr;

use anyhow::Context;
use axum::Router;
use axum::response::Redirect;
use axum::routing::get;
use forefetch_server::process::{self, TcpListener};
use forefetch_server::{AppSettings, Config, Server, sample};

const DASHBOARD_APP: &str = "made-up-portal";
const DASHBOARD_USERS: u32 = 40;
const DASHBOARD_DAYS: u32 = 90;
const DASHBOARD_HOLDOUT: f64 = 0.2;

/// Serves the demo until Ctrl-C. Nothing is left on disk.
pub fn run(address: SocketAddr) -> anyhow::Result<()> {
    process::run(async {
        let stop = process::stop_signal()?;
        let listener = TcpListener::bind(address)
            .await
            .with_context(|| format!("cannot listen on {address}; choose another address with --listen"))?;
        let folder =
            tempfile::Builder::new().prefix("forefetch-demo-").tempdir().context("cannot make a temporary folder")?;
        let server = Server::open(Config::new(folder.path().join("demo.db").to_string_lossy())).await?;
        server.put_app(DASHBOARD_APP, AppSettings::default()).await?;
        sample::fill(&server, DASHBOARD_APP, DASHBOARD_USERS, DASHBOARD_DAYS, DASHBOARD_HOLDOUT).await?;

        let router = router(&server)?;
        let url = format!("http://{}", listener.local_addr()?);
        println!("Demo:      {url}/\nDashboard: {url}/dashboard\nAll data is made up. Press Ctrl-C to stop.");
        tokio::select! {
            () = forefetch_server::listen(listener, router, Config::CLIENT_TIMEOUT, std::future::pending()) => {}
            () = stop => {}
        }
        server.close().await;
        Ok(())
    })
}

fn router(server: &Server) -> anyhow::Result<Router> {
    // Every visitor is the admin of this server, which holds only made-up data and ends with the demo.
    let token = server.admin_token().context("the new database has no admin token")?;
    let signed_in = Redirect::temporary(&format!("/sync/#token={token}&app={DASHBOARD_APP}"));
    Ok(pages::router()
        .nest("/api", api::router())
        .route("/dashboard", get(signed_in))
        .nest_service("/sync/", server.router()))
}
