//! `forefetch demo`

use std::net::SocketAddr;

#[derive(clap::Args)]
pub struct Args {
    /// The address to listen on; port 0 picks a free one
    #[arg(long, value_name = "ADDR", default_value = "127.0.0.1:4300")]
    listen: SocketAddr,
}

pub fn run(args: Args) -> anyhow::Result<()> {
    forefetch_demo::run(args.listen)
}
