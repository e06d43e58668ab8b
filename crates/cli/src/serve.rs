//! `forefetch serve`: the sync server and its dashboard.

use std::time::Duration;

use anyhow::Context;
use forefetch_server::process::{self, TcpListener};
use forefetch_server::{Config, Network, Server};

#[derive(clap::Args)]
pub struct Args {
    /// Where to listen; port 0 picks a free one
    #[arg(long, value_name = "ADDR", env = "FOREFETCH_LISTEN", default_value = "127.0.0.1:8470")]
    listen: String,

    #[command(flatten)]
    storage: Storage,

    /// Requests a minute for each user, and for each address without a valid token
    #[arg(long, value_name = "N", default_value_t = Config::REQUESTS_PER_MINUTE,
          value_parser = clap::value_parser!(u32).range(1..))]
    rate_limit: u32,

    /// Bytes of batches that one user may store in a day
    #[arg(long, value_name = "BYTES", default_value_t = Config::DAILY_QUOTA_BYTES,
          value_parser = clap::value_parser!(u32).range(1..))]
    daily_quota: u32,

    /// Take a client's address from the last entry of X-Forwarded-For
    #[arg(long)]
    behind_proxy: bool,

    /// Pass over this address or range at the end of X-Forwarded-For, as your own load balancer's. Repeatable, and
    /// implies --behind-proxy
    #[arg(long, value_name = "ADDR|CIDR", value_delimiter = ',')]
    trusted_proxy: Vec<Network>,

    /// Close a connection that is idle or stalled for this long [default: 30, or 65 behind a proxy]
    #[arg(long, value_name = "SECONDS", value_parser = clap::value_parser!(u64).range(1..=86_400))]
    client_timeout: Option<u64>,

    /// Replace the admin token, on every replica, and print the new one
    #[arg(long)]
    reset_admin_token: bool,
}

#[derive(clap::Args)]
pub struct Storage {
    /// A SQLite file, or a postgres:// URL
    #[arg(long, value_name = "PATH|URL", env = "FOREFETCH_DATABASE", hide_env_values = true)]
    #[arg(default_value = "forefetch.db")]
    pub database: String,
}

pub fn run(args: Args) -> anyhow::Result<()> {
    process::run(async {
        // Before the database, so that a busy port cannot cost the one sight of the admin token.
        let listener = TcpListener::bind(&args.listen).await;
        let listener = listener.with_context(|| format!("cannot listen on {}", args.listen))?;
        let stop = process::stop_signal()?;
        let behind_proxy = args.behind_proxy || !args.trusted_proxy.is_empty();
        let usual_timeout = if behind_proxy { Config::CLIENT_TIMEOUT_BEHIND_PROXY } else { Config::CLIENT_TIMEOUT };
        let server = Server::open(Config {
            database: args.storage.database,
            requests_per_minute: args.rate_limit,
            daily_quota_bytes: args.daily_quota,
            behind_proxy,
            trusted_proxies: args.trusted_proxy,
            client_timeout: args.client_timeout.map_or(usual_timeout, Duration::from_secs),
            reset_admin_token: args.reset_admin_token,
        })
        .await?;
        match server.admin_token() {
            Some(token) => println!("Admin token (shown only this once): {token}"),
            None => println!("The admin token was shown at first start; --reset-admin-token makes a new one."),
        }
        println!("Listening on http://{}", listener.local_addr()?);
        server.serve(listener, stop).await;
        server.close().await;
        Ok(())
    })
}
