//! Connections that make no progress are closed, and slow ones are not.

use std::io::{ErrorKind, Read, Write};
use std::net::TcpStream;
use std::thread::{scope, sleep};
use std::time::Duration;

use forefetch_server::clock;

use crate::batches::visit;
use crate::replica::*;
use crate::store::Store;

const FLAGS: [&str; 2] = ["--client-timeout", "2"];
const STEP: Duration = Duration::from_millis(100);
const POST: &str = "POST /v1/apps/shop/batches HTTP/1.1\r\nHost: test\r\n";

fn open(server: &Replica, sent: &str) -> TcpStream {
    let mut socket = TcpStream::connect(server.address()).unwrap();
    socket.set_read_timeout(Some(Duration::from_secs(20))).unwrap();
    socket.write_all(sent.as_bytes()).unwrap();
    socket
}

/// All that the server sends before it closes the connection.
fn until_closed(mut socket: &TcpStream) -> String {
    let mut received = Vec::new();
    if let Err(error) = socket.read_to_end(&mut received) {
        assert_eq!(error.kind(), ErrorKind::ConnectionReset, "the connection is still open");
    }
    String::from_utf8(received).unwrap()
}

#[tokio::test]
async fn silent_idle_and_dribbling_connections_are_closed_and_slow_uploads_are_not() {
    let store = Store::sqlite();
    let server = Replica::with_shop(&store, &FLAGS).await;
    let stalls = [
        (String::new(), ""),
        ("GET /healthz HTTP/1.1\r\nHo".into(), ""),
        ("GET /metrics HTTP/1.1\r\n\r\n".into(), "HTTP/1.1 200"),
        ("GET /metrics HTTP/1.1\r\n\r\nGET /met".into(), "HTTP/1.1 200"),
        ("GET /metrics HTTP/1.1\r\nContent-Length: 9\r\n\r\n".into(), "HTTP/1.1 200"),
        (format!("{POST}Content-Length: 60000\r\n\r\n{:30000}", ""), "HTTP/1.1 408"),
        (format!("{POST}Transfer-Encoding: chunked\r\n\r\n1\r\n{{\r\n"), "HTTP/1.1 408"),
    ];
    let stalled: Vec<_> = stalls.iter().cycle().take(70).map(|(sent, reply)| (open(&server, sent), reply)).collect();
    server.sync("ann", visit(&["page /"])).await;

    scope(|scope| {
        for start in [format!("{POST}X-Endless: "), format!("{POST}Content-Length: 60000\r\n\r\n")] {
            let mut socket = open(&server, &start);
            scope.spawn(move || {
                let was_cut = (0..200).any(|_| socket.write_all(b"x").inspect(|()| sleep(STEP)).is_err());
                assert!(was_cut, "{start}");
            });
        }
        // It takes longer than the timeout, and then uses the connection again.
        let body = format!("{:<3000}", visit(&["page /"]).to_string());
        let mut slow = open(&server, &format!("{POST}Content-Length: {}\r\n\r\n", body.len()));
        for part in body.as_bytes().chunks(100) {
            sleep(STEP);
            slow.write_all(part).unwrap();
        }
        sleep(STEP);
        slow.write_all(b"GET /metrics HTTP/1.1\r\nConnection: close\r\n\r\n").unwrap();
        assert_eq!(until_closed(&slow).matches("HTTP/1.1 200").count(), 2);
    });
    for (socket, expected) in stalled {
        let reply = until_closed(&socket);
        assert!(reply.starts_with(expected), "{expected}: {reply}");
    }
    assert_eq!(server.read("report").await["totals"]["logins"], 2);
}

#[cfg(target_os = "linux")]
#[tokio::test]
async fn a_slow_download_is_whole_and_a_stalled_one_is_closed() {
    let store = Store::sqlite();
    let server = Replica::with_shop(&store, &["--client-timeout", "1"]).await;
    // 18 MB, which is more than the kernel's buffers take.
    let fill = format!(
        "WITH RECURSIVE numbers (id) AS (SELECT 1 UNION ALL SELECT id + 1 FROM numbers WHERE id < 300)
         INSERT INTO batches SELECT 'shop', 'ann', id, {}, 0, json_quote(hex(zeroblob(30000))) FROM numbers",
        clock::now()
    );
    store.execute(&fill).await;
    let request = format!("GET /v1/apps/shop/users/ann HTTP/1.0\r\nAuthorization: Bearer {}\r\n\r\n", token("ann"));
    let (stalled, mut slow) = (open(&server, &request), open(&server, &request));
    assert_eq!(stalled.peek(&mut [0]).unwrap(), 1);
    for _ in 0..40 {
        slow.read_exact(&mut [0; 50_000]).unwrap();
        sleep(STEP);
    }
    assert!(until_closed(&slow).ends_with("]}"));
    let cut = until_closed(&stalled);
    assert!(cut.starts_with("HTTP/1.0 200") && !cut.ends_with("]}"));
}
