//! What `forefetch serve` and `forefetch warm` need from their process: a runtime, logs and signals.

use anyhow::Context;
pub use tokio::net::TcpListener;
use tracing::level_filters::LevelFilter;
use tracing_subscriber::layer::SubscriberExt;

/// Runs `work` with JSON logs on standard error, at the level in `FOREFETCH_LOG`.
pub fn run(work: impl Future<Output = anyhow::Result<()>>) -> anyhow::Result<()> {
    let level = std::env::var("FOREFETCH_LOG").unwrap_or_else(|_| "info".into());
    let level: LevelFilter = level.parse().context("FOREFETCH_LOG must be off, error, warn, info or debug")?;
    // The libraries' own lines would repeat SQL and addresses.
    let ours = tracing_subscriber::filter::Targets::new().with_target("forefetch", level);
    let lines = tracing_subscriber::fmt::layer().json().flatten_event(true).with_target(false);
    let subscriber = tracing_subscriber::registry().with(ours).with(lines.with_writer(std::io::stderr));
    tracing::subscriber::set_global_default(subscriber)?;
    tokio::runtime::Runtime::new()?.block_on(async {
        // A write past the limit on file size then fails as on a full disk, instead of ending the process.
        #[cfg(unix)]
        let _caught = tokio::signal::unix::signal(libc::SIGXFSZ.into())?;
        work.await
    })
}

/// Resolves at Ctrl-C or SIGTERM. It listens from this call on, not from its first poll.
#[cfg(unix)]
pub fn stop_signal() -> std::io::Result<impl Future<Output = ()>> {
    use tokio::signal::unix::{SignalKind, signal};
    let (mut interrupt, mut terminate) = (signal(SignalKind::interrupt())?, signal(SignalKind::terminate())?);
    Ok(async move {
        tokio::select! {
            _ = interrupt.recv() => {}
            _ = terminate.recv() => {}
        }
    })
}

/// Resolves at Ctrl-C.
#[cfg(not(unix))]
pub fn stop_signal() -> std::io::Result<impl Future<Output = ()>> {
    Ok(async { tokio::signal::ctrl_c().await.unwrap_or(()) })
}
