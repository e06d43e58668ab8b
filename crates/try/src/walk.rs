//! What an owner's walk leaves behind, the options and the map, and the request that saves them.

use std::path::PathBuf;
use std::sync::{Mutex, MutexGuard, PoisonError};

use anyhow::{Context, ensure};
use axum::body::to_bytes;
use axum::extract::Request;
use axum::http::{Method, StatusCode};
use axum::response::{IntoResponse, Response};
use serde_json::{Value, json};

use crate::document::{Document, Kind, MAX_BYTES, resolved};
use crate::headers::text;
use crate::origins::Origins;

/// Both texts, with room for their escapes.
const MAX_REQUEST_BYTES: usize = 4 * MAX_BYTES;

pub struct Walk(Mutex<[Document; 2]>);

impl Walk {
    pub fn open(options: Option<PathBuf>, map: Option<PathBuf>) -> anyhow::Result<Walk> {
        // By itself, a name that is not there is most likely mistyped.
        if let Some(file) = options.as_ref().filter(|_| map.is_none()) {
            let cause = || format!("cannot use the options in {}; an empty file will do", file.display());
            file.metadata().with_context(cause)?;
        }
        if let (Some(Ok(one)), Some(Ok(other))) = (options.as_deref().map(resolved), map.as_deref().map(resolved)) {
            ensure!(one != other, "--options and --map both name {}; give each a file of its own", one.display());
        }
        let walk = Walk(Mutex::new([Document::new(Kind::Options, options), Document::new(Kind::Map, map)]));
        walk.documents()?;
        Ok(walk)
    }

    /// For a page: what each holds, its revision and its file.
    pub fn documents(&self) -> anyhow::Result<Value> {
        describe(&self.lock())
    }

    /// Takes the new `json` of each and the `revision` that it replaces. Answers as `documents` does.
    pub async fn save(&self, request: Request, origins: &Origins) -> Response {
        // A browser names the sender of every POST, and no page can make it name another.
        if request.method() != Method::POST || text(request.headers(), "origin") != origins.local {
            return (StatusCode::FORBIDDEN, "Only a page that came through forefetch try can save.").into_response();
        }
        let Ok(body) = to_bytes(request.into_body(), MAX_REQUEST_BYTES).await else {
            return (StatusCode::PAYLOAD_TOO_LARGE, "Nothing was saved: the map is too large.").into_response();
        };
        match self.replace(&body) {
            Ok(documents) => documents.to_string().into_response(),
            Err(error) => {
                eprintln!("error: {error:#}");
                (StatusCode::CONFLICT, format!("{error:#}")).into_response()
            }
        }
    }

    /// Neither file is touched unless both can be written.
    fn replace(&self, body: &[u8]) -> anyhow::Result<Value> {
        let given: Value = serde_json::from_slice(body).context("the request is not JSON")?;
        let mut documents = self.lock();
        let draft_of = |document: &Document| {
            let part = |name: &str| given[document.kind.name()][name].as_str().context("the request lacks a part");
            document.draft(part("json")?, part("revision")?)
        };
        let drafts = documents.iter().map(draft_of).collect::<anyhow::Result<Vec<_>>>().context("Nothing was saved")?;
        for (document, draft) in documents.iter_mut().zip(drafts) {
            document.replace(draft)?;
        }
        describe(&documents)
    }

    fn lock(&self) -> MutexGuard<'_, [Document; 2]> {
        self.0.lock().unwrap_or_else(PoisonError::into_inner)
    }
}

fn describe([options, map]: &[Document; 2]) -> anyhow::Result<Value> {
    let (of_options, of_map) = (options.read()?, map.read()?);
    let file = |document: &Document| document.file.as_ref().map(|file| file.display().to_string());
    Ok(json!({
        "options": { "file": file(options), "revision": of_options.revision(), "value": of_options.value },
        "map": { "file": file(map), "revision": of_map.revision(), "json": of_map.json },
    }))
}
