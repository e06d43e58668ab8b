//! `forefetch try`

use std::net::SocketAddr;
use std::path::PathBuf;
use std::time::Duration;

#[derive(clap::Args)]
pub struct Args {
    /// The app's address, such as https://reports.example.com
    url: String,
    /// A file of options in JSON or JavaScript syntax, which is read for each page; the inspector saves its advice there
    #[arg(long, value_name = "FILE")]
    options: Option<PathBuf>,
    /// A JSON file for the map of the app's screens, which is read for each page; the inspector adds your walk to it
    #[arg(long, value_name = "FILE")]
    map: Option<PathBuf>,
    /// Hold each page and data request this long, so that a local app is as slow as a real one
    #[arg(long, value_name = "MS", default_value_t = 0, value_parser = clap::value_parser!(u64).range(..=60_000))]
    delay: u64,
    /// The loopback address to listen on; port 0 picks a free one
    #[arg(long, value_name = "ADDR", default_value = "127.0.0.1:4400")]
    listen: SocketAddr,
}

pub fn run(Args { url, options, map, delay, listen }: Args) -> anyhow::Result<()> {
    forefetch_try::run(forefetch_try::Settings { url, listen, options, map, delay: Duration::from_millis(delay) })
}
