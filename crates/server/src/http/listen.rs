//! Serves routes on a socket, closes connections that make no progress, and stops gracefully.

use std::net::SocketAddr;
use std::pin::pin;
use std::time::Duration;

use axum::Router;
use axum::extract::ConnectInfo;
use axum::http::Request;
use axum::serve::Listener;
use hyper::body::Incoming;
use hyper::server::conn::http1;
use hyper::service::{Service, service_fn};
use hyper_util::rt::{TokioIo, TokioTimer};
use hyper_util::service::TowerToHyperService;
use tokio::net::{TcpListener, TcpStream};
use tokio::sync::watch;

/// How long requests under way may take to finish at shutdown. Container runtimes wait ten seconds.
const DRAIN_FOR: Duration = Duration::from_secs(8);

/// Answers requests until `shutdown` resolves, then finishes those under way. A connection has `client_timeout` for
/// each request's headers, counted from its opening or from the last reply.
pub async fn listen(
    mut listener: TcpListener,
    router: Router,
    client_timeout: Duration,
    shutdown: impl Future<Output = ()>,
) {
    let (stop, mut shutdown) = (watch::Sender::new(()), pin!(shutdown));
    loop {
        // This `accept` waits out errors, such as too many open files.
        let (stream, peer) = tokio::select! {
            accepted = Listener::accept(&mut listener) => accepted,
            () = &mut shutdown => break,
        };
        tokio::spawn(answer(stream, peer, router.clone(), client_timeout, stop.subscribe()));
    }
    drop(listener);
    tracing::info!("shutting down");
    stop.send_replace(());
    let _ = tokio::time::timeout(DRAIN_FOR, stop.closed()).await;
}

async fn answer(
    stream: TcpStream,
    peer: SocketAddr,
    router: Router,
    client_timeout: Duration,
    mut stop: watch::Receiver<()>,
) {
    let _ = stream.set_nodelay(true);
    // Only the kernel can tell a slow download from a stalled one: behind its buffers, both block a write for minutes.
    #[cfg(target_os = "linux")]
    let _ = socket2::SockRef::from(&stream).set_tcp_user_timeout(Some(2 * client_timeout));
    let router = TowerToHyperService::new(router);
    let service = service_fn(move |mut request: Request<Incoming>| {
        request.extensions_mut().insert(ConnectInfo(peer));
        router.call(request)
    });
    let mut http = http1::Builder::new();
    http.timer(TokioTimer::new()).header_read_timeout(client_timeout);
    let mut connection = pin!(http.serve_connection(TokioIo::new(stream), service));
    // An error here is the client's, and ends only its own connection.
    tokio::select! {
        _ = &mut connection => return,
        _ = stop.changed() => connection.as_mut().graceful_shutdown(),
    }
    let _ = connection.await;
}
