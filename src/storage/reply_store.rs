//! Heads and bodies under their digests: in Cache Storage, with the newest in memory too.

use std::cell::RefCell;
use std::rc::Rc;

use forefetch_engine::cache::Blob;
use forefetch_engine::id::{Digest, from_hex, to_hex};
use js_sys::{Promise, Uint8Array};
use wasm_bindgen::prelude::*;
use web_sys::{Cache, CacheStorage, Response};

use crate::browser::js;

/// `.invalid` never resolves, so a key can neither match a real request nor tell what was asked for.
const KEY_PREFIX: &str = "https://forefetch.invalid/1/";
/// The most that is kept in memory of what is on disk too.
const SPARE_COPY_BYTES: u32 = 4_000_000;
/// Larger bodies are hashed by the browser, off the main thread. For smaller ones the trip there takes longer.
const HASHED_INLINE_BYTES: u32 = 48 * 1024;
/// The app may be waiting for a read; nobody waits for the rest.
const READ_PATIENCE_MS: u32 = 400;
const PATIENCE_MS: u32 = 3000;

#[wasm_bindgen]
extern "C" {
    #[wasm_bindgen(catch, js_namespace = ["crypto", "subtle"], js_name = digest)]
    fn subtle_digest(algorithm: &str, bytes: &Uint8Array) -> Result<Promise, JsValue>;

    /// web-sys's `Cache`, but for shims and privacy modes that throw at once.
    #[wasm_bindgen(extends = Cache)]
    #[derive(Clone)]
    type Disk;

    #[wasm_bindgen(method, catch, js_name = match)]
    fn find(this: &Disk, key: &str) -> Result<Promise, JsValue>;
    #[wasm_bindgen(method, catch)]
    fn put(this: &Disk, key: &str, response: &Response) -> Result<Promise, JsValue>;
    #[wasm_bindgen(method, catch)]
    fn delete(this: &Disk, key: &str) -> Result<Promise, JsValue>;
    #[wasm_bindgen(method, catch)]
    fn keys(this: &Disk) -> Result<Promise, JsValue>;
}

struct Copy {
    digest: Digest,
    bytes: Uint8Array,
    on_disk: bool,
}

enum DiskTask {
    Write(Digest),
    Delete(Digest),
    Report(js_sys::Function),
}

pub struct ReplyStore {
    disk: Option<Disk>,
    memory: RefCell<Vec<Copy>>,
    /// Done one at a time, so that room is made before it is used. The first is under way.
    tasks: RefCell<Vec<DiskTask>>,
    on_failure: Box<dyn Fn(&JsValue)>,
}

/// Without `crypto.subtle` there is no Cache Storage either, and a random name serves for memory.
pub async fn fingerprint(bytes: &Uint8Array) -> Blob {
    let length = bytes.length();
    if length <= HASHED_INLINE_BYTES {
        return Blob { digest: Digest::of(&[&bytes.to_vec()]), bytes: length };
    }
    let mut digest = Digest(js::random());
    if let Ok(hash) = wait(subtle_digest("SHA-256", bytes), PATIENCE_MS).await {
        Uint8Array::new(&hash).subarray(0, 16).copy_to(&mut digest.0);
    }
    Blob { digest, bytes: length }
}

async fn wait(started: Result<Promise, JsValue>, patience_ms: u32) -> Result<JsValue, JsValue> {
    js::within(patience_ms, started?).await
}

fn key(digest: Digest) -> String {
    format!("{KEY_PREFIX}{}", to_hex(&digest.0))
}

impl ReplyStore {
    /// Begins at once. Without Cache Storage the store is memory only, and `on_failure` hears why.
    pub fn open(name: &str, on_failure: Box<dyn Fn(&JsValue)>) -> impl Future<Output = Rc<ReplyStore>> + use<> {
        let caches = js::global("caches").unchecked_into::<CacheStorage>();
        let opening = match js::get(&caches, "open").dyn_into::<js_sys::Function>() {
            Ok(open) => open.call1(&caches, &name.into()).map(|opening| Promise::resolve(&opening)),
            Err(_) => Err("Cache Storage is missing, as it is on plain http".into()),
        };
        // Awaited by a task of its own, or a rejection would count as unhandled while the database opens.
        let opened =
            js::promise(async { wait(opening, PATIENCE_MS).await.unwrap_or_else(|error| js::describe(&error).into()) });
        async move {
            let opened = wasm_bindgen_futures::JsFuture::from(opened).await.unwrap_or_default();
            if !opened.is_object() {
                on_failure(&opened);
            }
            let disk = opened.is_object().then(|| opened.unchecked_into());
            Rc::new(ReplyStore { disk, memory: RefCell::default(), tasks: RefCell::default(), on_failure })
        }
    }

    pub fn has_disk(&self) -> bool {
        self.disk.is_some()
    }

    /// Keeps the bytes in memory until `retain` finds them unwanted.
    pub fn hold(&self, digest: Digest, bytes: Uint8Array) {
        let mut memory = self.memory.borrow_mut();
        memory.retain(|copy| copy.digest != digest);
        memory.push(Copy { digest, bytes, on_disk: false });
    }

    pub fn retain(&self, wanted: impl Fn(Digest) -> bool) {
        let mut memory = self.memory.borrow_mut();
        memory.retain(|copy| wanted(copy.digest));
        let mut spare: u32 = memory.iter().filter(|copy| copy.on_disk).map(|copy| copy.bytes.length()).sum();
        memory.retain(|copy| {
            let dropped = copy.on_disk && spare > SPARE_COPY_BYTES;
            spare -= if dropped { copy.bytes.length() } else { 0 };
            !dropped
        });
    }

    fn in_memory(&self, digest: Digest) -> Option<Uint8Array> {
        self.memory.borrow().iter().find(|copy| copy.digest == digest).map(|copy| copy.bytes.clone())
    }

    /// Resolves to the bytes, or to nothing if they are gone or damaged. The read begins at once, so a deletion
    /// ordered next does not overtake it.
    pub fn load(&self, digest: Digest) -> Promise {
        if let Some(bytes) = self.in_memory(digest) {
            return Promise::resolve(&JsValue::from(bytes));
        }
        let found = self.disk.as_ref().map_or(Err(JsValue::NULL), |disk| disk.find(&key(digest)));
        let read = async move {
            let response: Response = wait(found, READ_PATIENCE_MS).await.ok()?.dyn_into().ok()?;
            let bytes = Uint8Array::new(&wait(response.array_buffer(), READ_PATIENCE_MS).await.ok()?);
            (fingerprint(&bytes).await.digest == digest).then_some(bytes)
        };
        js::promise(async { read.await.into() })
    }

    pub fn persist(self: &Rc<Self>, digest: Digest) {
        self.enqueue(DiskTask::Write(digest));
    }

    pub fn delete(self: &Rc<Self>, digest: Digest) {
        self.enqueue(DiskTask::Delete(digest));
    }

    /// Resolves when all that was ordered so far is done.
    pub fn settled(self: &Rc<Self>) -> Promise {
        let (promise, resolve) = js::deferred();
        self.enqueue(DiskTask::Report(resolve));
        promise
    }

    /// What is on disk. Anything there that no store of this version wrote is deleted on the way.
    pub async fn list(&self) -> Vec<Digest> {
        let Some(disk) = &self.disk else { return Vec::new() };
        let mut digests = Vec::new();
        for request in js::items(&wait(disk.keys(), PATIENCE_MS).await.unwrap_or_default()) {
            let key = js::get(&request, "url").as_string().unwrap_or_default();
            match key.strip_prefix(KEY_PREFIX).and_then(from_hex).and_then(|bytes| bytes.try_into().ok()) {
                Some(bytes) => digests.push(Digest(bytes)),
                None => drop(wait(disk.delete(&key), PATIENCE_MS).await),
            }
        }
        digests
    }

    fn enqueue(self: &Rc<Self>, task: DiskTask) {
        self.tasks.borrow_mut().push(task);
        if self.tasks.borrow().len() == 1 {
            js::spawn(self.clone().work());
        }
    }

    async fn work(self: Rc<Self>) {
        while let Some((started, written)) = self.start_next() {
            if let Some(started) = started {
                match wait(started, PATIENCE_MS).await {
                    Ok(_) => self
                        .memory
                        .borrow_mut()
                        .iter_mut()
                        .for_each(|copy| copy.on_disk |= Some(copy.digest) == written),
                    Err(error) => (self.on_failure)(&error),
                }
            }
            self.tasks.borrow_mut().remove(0);
        }
    }

    /// The first task's promise, unless there is nothing to wait for, and the digest that it writes.
    fn start_next(&self) -> Option<Started> {
        let disk = self.disk.as_ref();
        Some(match self.tasks.borrow().first()? {
            DiskTask::Write(digest) => {
                let put = |(disk, bytes): (&Disk, Uint8Array)| {
                    disk.put(&key(*digest), &Response::new_with_opt_js_u8_array(Some(&bytes))?)
                };
                (disk.zip(self.in_memory(*digest)).map(put), Some(*digest))
            }
            DiskTask::Delete(digest) => (disk.map(|disk| disk.delete(&key(*digest))), None),
            DiskTask::Report(resolve) => {
                js::settle(resolve, &JsValue::UNDEFINED);
                (None, None)
            }
        })
    }
}

type Started = (Option<Result<Promise, JsValue>>, Option<Digest>);
