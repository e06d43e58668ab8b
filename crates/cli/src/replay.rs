//! `forefetch replay`

use std::path::PathBuf;

use forefetch_replay::{Log, ReadOptions};

#[derive(clap::Args)]
pub struct Args {
    /// CSV, nginx or Apache log, HAR, JSON Lines or the agent's export, gzipped or not; - is standard input
    #[arg(required = true, value_name = "FILE")]
    files: Vec<PathBuf>,
}

pub fn run(args: Args) -> anyhow::Result<()> {
    let log = Log::read(&args.files, &ReadOptions::default(), &|_| {})?;
    println!("{}", serde_json::to_string_pretty(&log.summary)?);
    Ok(())
}
