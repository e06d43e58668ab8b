use std::cell::{Cell, RefCell};
use std::os::unix::fs::PermissionsExt;

use serde_json::json;
use tokio::task::spawn_blocking;

use crate::batches::*;
use crate::replica::*;
use crate::store::Store;

on_both_databases!(a_backup_under_load_restores_whole, a_backup_of_version_1_is_not_migrated_and_overwrites_nothing);

/// What it printed, as an error if it failed.
pub async fn copy(from: &str, to: &str) -> Result<String, String> {
    let mut command = forefetch("backup");
    command.args(["--database", from, to]);
    let output = spawn_blocking(move || command.output().unwrap()).await.unwrap();
    let text = String::from_utf8([output.stdout, output.stderr].concat()).unwrap();
    if output.status.success() { Ok(text) } else { Err(text) }
}

pub async fn empty_like(store: &Store) -> Store {
    if store.is_sqlite() { Store::sqlite() } else { Store::postgres().await }
}

async fn a_backup_under_load_restores_whole(store: Store) {
    let (server, file) = (Replica::with_shop(&store, &["--rate-limit", "100000"]).await, Store::sqlite());
    let (acknowledged, done) = (RefCell::new(Vec::new()), Cell::new(false));
    let load = async || {
        while !done.get() {
            let batch = visit(&["page /é'\"", "GET /api/cart", "feature pay"]);
            server.sync("ann", &batch).await;
            acknowledged.borrow_mut().push(batch["id"].clone());
        }
    };
    let backup = async {
        eventually(async || acknowledged.borrow().len() >= 20).await;
        let before = acknowledged.borrow().clone();
        copy(&store.location, &file.location).await.unwrap();
        done.set(true);
        assert!(acknowledged.borrow().len() > before.len(), "nothing was written during the backup");
        before
    };
    let (before, ..) = tokio::join!(backup, load(), load(), load());
    assert_eq!(std::fs::metadata(&file.location).unwrap().permissions().mode() & 0o777, 0o600);

    let restored = empty_like(&store).await;
    copy(&file.location, &restored.location).await.unwrap();
    let server = server.another(&restored);
    let ids = column(&server.read("users/ann").await["batches"], "id");
    let ids = ids.as_array().unwrap();
    assert!(before.iter().all(|id| ids.contains(id)));
    let report = server.read("report").await;
    assert_eq!((&report["totals"]["logins"], &report), (&json!(ids.len()), &server.read("report?user=ann").await));
    server.sync("bob", visit(&["page /"])).await;
}

async fn a_backup_of_version_1_is_not_migrated_and_overwrites_nothing(store: Store) {
    store.load_version_1().await;
    let (file, restored) = (Store::sqlite(), empty_like(&store).await);
    assert!(copy(&file.location, &restored.location).await.unwrap_err().contains("there is no database"));
    assert_eq!(copy(&store.location, &file.location).await.unwrap(), "Copied. Apps: 1; batches: 1.\n");
    copy(&file.location, &restored.location).await.unwrap();
    for each in [&store, &file, &restored] {
        assert_eq!((each.version().await, each.rows().await), ("1".into(), store.rows().await));
    }
    assert!(copy(&file.location, &restored.location).await.unwrap_err().contains("never overwritten"));

    let other = Store::sqlite();
    std::fs::write(format!("{}-wal", other.location), "left by a crash").unwrap();
    assert!(copy(&store.location, &other.location).await.unwrap_err().contains("-wal exists"));
    std::fs::write(&other.location, "").unwrap();
    assert!(copy(&other.location, &restored.location).await.unwrap_err().contains("as a Forefetch database"));
}
