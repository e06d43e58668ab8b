//! Uses the wait for IndexedDB to get the engine compiled.
//!
//! Browsers compile each function on the main thread when it is first called, which is most of our start-up. A
//! throwaway engine calls them here, a part in each task. Nobody carries out its orders.

use std::hint::black_box;

use forefetch_engine::Engine;
use forefetch_engine::config::{Config, Match};
use forefetch_engine::engine::Change;
use forefetch_engine::flow::Element;
use forefetch_engine::learning::Snapshot;
use forefetch_engine::reply::Head;
use forefetch_engine::request::Call;
use forefetch_engine::stored::Stored;
use wasm_bindgen_futures::JsFuture;

use crate::browser::host::Host;
use crate::browser::js;

const ORIGIN: &str = "https://forefetch.invalid";
const URL: &str = "https://forefetch.invalid/a?b=1";
/// About what a full model takes. Growing the memory to that in one step saves a dozen small ones.
const HEAP_BYTES: usize = 1 << 20;

/// Resolves when all that a start needs is compiled. What the first reply and the first click need follows.
pub async fn precompile(host: Host) {
    let pause = move || JsFuture::from(host.next_task());
    let (now, call) = (js::now(), Call::get(URL));
    _ = pause().await;
    black_box(Vec::<u8>::with_capacity(HEAP_BYTES));
    let config = Config { page_origin: ORIGIN.into(), ..Config::default() };
    let mut engine = Engine::new(config, Box::new(Match::Tracked(None)), 1, Snapshot::default());
    let snapshot = engine.snapshot();
    _ = pause().await;
    black_box(Snapshot::from_bytes(&snapshot).is_ok());
    _ = pause().await;
    engine.load("", false, now);
    engine.hint(&call, false, now);
    _ = pause().await;
    engine.route(URL, Change::Push, now);
    _ = pause().await;
    let ticket = engine.request(&call, now).ticket;
    _ = pause().await;
    engine.tick(now);
    js::spawn(async move {
        _ = pause().await;
        engine.responded(ticket, Head { status: 200, headers: &[] }, 0, None, now);
        engine.inspect(ticket, br#"{"a":[{"id":1}]}"#, now);
        _ = pause().await;
        engine.element(None, &Element { name: "a", link: "", values: &[], rows: &[] }, now);
    });
}
