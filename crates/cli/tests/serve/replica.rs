//! A running `forefetch serve`, and a client for it.

use std::io::{BufRead, BufReader};
use std::process::{Child, Command, Stdio};
use std::sync::LazyLock;

use forefetch_server::clock;
use jsonwebtoken::{EncodingKey, Header};
use reqwest::header::HeaderMap;
use reqwest::{Client, RequestBuilder};
use serde_json::{Value, json};
use tempfile::NamedTempFile;

use crate::store::Store;

pub const ORIGIN: &str = "https://shop.example";

/// Connections belong to one test's runtime, so none is kept.
static CLIENT: LazyLock<Client> = LazyLock::new(|| {
    Client::builder().no_proxy().tls_built_in_root_certs(false).pool_max_idle_per_host(0).build().unwrap()
});

pub fn forefetch(command: &str) -> Command {
    let mut process = Command::new(env!("CARGO_BIN_EXE_forefetch"));
    process.env_clear().arg(command);
    process
}

/// What a command that must fail printed.
pub fn failure(command: &mut Command) -> String {
    let output = command.output().unwrap();
    assert!(!output.status.success());
    String::from_utf8(output.stderr).unwrap()
}

pub fn secret(app: &str) -> String {
    format!("the made-up signing secret of the app {app}")
}

pub fn sign(claims: Value, secret: &str) -> String {
    jsonwebtoken::encode(&Header::default(), &claims, &EncodingKey::from_secret(secret.as_bytes())).unwrap()
}

/// A token of the app `shop`, with these claims added or replaced.
pub fn token_with(user: &str, more: Value) -> String {
    let mut claims = json!({ "sub": user, "aud": "shop", "exp": clock::now() / 1000 + 3600 });
    claims.as_object_mut().unwrap().extend(more.as_object().unwrap().clone());
    sign(claims, &secret("shop"))
}

pub fn token(user: &str) -> String {
    token_with(user, json!({}))
}

#[derive(Debug)]
pub struct Reply {
    pub status: u16,
    pub headers: HeaderMap,
    pub text: String,
    pub json: Value,
}

pub async fn try_send(request: RequestBuilder) -> reqwest::Result<Reply> {
    let response = request.send().await?;
    let (status, headers, text) = (response.status().as_u16(), response.headers().clone(), response.text().await?);
    Ok(Reply { status, headers, json: serde_json::from_str(&text).unwrap_or_default(), text })
}

pub async fn send(request: RequestBuilder) -> Reply {
    try_send(request).await.unwrap()
}

pub struct Replica {
    pub url: String,
    /// Empty unless this start printed it.
    pub admin: String,
    pub process: Child,
    log: NamedTempFile,
}

impl Replica {
    /// The database's first start, with the app `shop`.
    pub async fn with_shop(store: &Store, flags: &[&str]) -> Replica {
        let replica = Replica::start(store, flags);
        replica.put_app("shop", json!({ "origins": [ORIGIN] })).await;
        replica
    }

    pub fn start(store: &Store, flags: &[&str]) -> Replica {
        Replica::run(forefetch("serve").args(["--database", &store.location]).args(flags))
    }

    pub fn another(&self, store: &Store) -> Replica {
        let mut replica = Replica::start(store, &["--rate-limit", "100000"]);
        replica.admin = self.admin.clone();
        replica
    }

    pub fn run(command: &mut Command) -> Replica {
        let log = NamedTempFile::new().unwrap();
        command.args(["--listen", "127.0.0.1:0"]).stdout(Stdio::piped()).stderr(log.reopen().unwrap());
        let mut replica = Replica { url: String::new(), admin: String::new(), process: command.spawn().unwrap(), log };
        let output = BufReader::new(replica.process.stdout.take().unwrap());
        for line in output.lines().take(2).map(Result::unwrap) {
            replica.admin.extend(line.strip_prefix("Admin token (shown only this once): "));
            replica.url.extend(line.strip_prefix("Listening on "));
        }
        assert!(!replica.url.is_empty(), "the server did not start: {}", replica.log());
        replica
    }

    pub fn address(&self) -> &str {
        self.url.trim_start_matches("http://")
    }

    pub fn log(&self) -> String {
        std::fs::read_to_string(self.log.path()).unwrap()
    }

    /// `route` is a method and a path. An empty token sends none.
    pub fn request(&self, route: &str, token: &str) -> RequestBuilder {
        let (method, path) = route.split_once(' ').unwrap();
        let request = CLIENT.request(method.parse().unwrap(), format!("{}{path}", self.url));
        if token.is_empty() { request } else { request.bearer_auth(token) }
    }

    pub async fn call(&self, route: &str, token: &str) -> Reply {
        send(self.request(route, token)).await
    }

    pub async fn put_app(&self, app: &str, mut settings: Value) {
        settings["secret"] = secret(app).into();
        let reply = send(self.request(&format!("PUT /v1/apps/{app}"), &self.admin).body(settings.to_string())).await;
        assert_eq!(reply.status, 200, "{reply:?}");
    }

    pub fn batch_request(&self, token: &str, batch: impl ToString) -> RequestBuilder {
        self.request("POST /v1/apps/shop/batches", token).body(batch.to_string())
    }

    /// Sends a batch that must be stored. The empty user has no token.
    pub async fn sync(&self, user: &str, batch: impl ToString) {
        let reply = send(self.batch_request(&if user.is_empty() { String::new() } else { token(user) }, batch)).await;
        assert_eq!(reply.json, json!({ "duplicate": false }), "{reply:?}");
    }

    /// An admin's GET under the app `shop` that must succeed.
    pub async fn read(&self, path: &str) -> Value {
        let reply = self.call(&format!("GET /v1/apps/shop/{path}"), &self.admin).await;
        assert_eq!(reply.status, 200, "{reply:?}");
        reply.json
    }
}

impl Drop for Replica {
    fn drop(&mut self) {
        let _ = self.process.kill();
        let _ = self.process.wait();
    }
}

pub fn ask_to_stop(process: &Child) {
    assert!(Command::new("sh").args(["-c", &format!("kill {}", process.id())]).status().unwrap().success());
}

pub async fn eventually(holds: impl AsyncFn() -> bool) {
    for _ in 0..1500 {
        if holds().await {
            return;
        }
        tokio::time::sleep(std::time::Duration::from_millis(20)).await;
    }
    panic!("it never came to hold");
}
