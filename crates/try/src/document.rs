//! The options or the map: a JSON object in a file that the owner has named, or else in memory.

use std::fs::{self, File};
use std::io::{ErrorKind, Read, Write};
use std::path::{Path, PathBuf};

use anyhow::{Context, anyhow, ensure};
use forefetch_engine::Engine;
use forefetch_engine::config::{Config, Match};
use forefetch_engine::learning::Snapshot;
use ring::digest::{SHA256, digest};
use serde_json::Value;

use crate::options::{self, CALL};

pub const MAX_BYTES: usize = 1 << 20;

#[derive(Clone, Copy, PartialEq)]
pub enum Kind {
    Options,
    Map,
}

impl Kind {
    pub fn name(self) -> &'static str {
        if self == Kind::Options { "options" } else { "map" }
    }
}

pub struct Document {
    pub kind: Kind,
    pub file: Option<PathBuf>,
    /// What was last saved here.
    saved: String,
}

pub struct Content {
    /// As it was written, so that its members keep their order. Empty if there is nothing yet.
    pub json: String,
    pub value: Value,
    /// It stands in the `Forefetch.init(…)` that the inspector copies.
    is_call: bool,
}

/// A new text that is ready to take the old one's place.
pub struct Draft {
    text: String,
    /// Where it is written, and the file that it replaces.
    paths: Option<(PathBuf, PathBuf)>,
}

impl Content {
    pub fn revision(&self) -> String {
        digest(&SHA256, self.json.as_bytes()).as_ref()[..8].iter().map(|byte| format!("{byte:02x}")).collect()
    }
}

impl Document {
    pub fn new(kind: Kind, file: Option<PathBuf>) -> Document {
        Document { kind, file, saved: String::new() }
    }

    pub fn describe(&self) -> String {
        let place = self.file.as_ref().map_or("memory".into(), |file| file.display().to_string());
        format!("the {} in {place}", self.kind.name())
    }

    /// A file that is empty or still to be made holds nothing yet.
    pub fn read(&self) -> anyhow::Result<Content> {
        let content = match &self.file {
            Some(file) => read_file(file).and_then(|bytes| parse(&bytes, self.kind)),
            None => parse(self.saved.as_bytes(), self.kind),
        };
        content.with_context(|| format!("cannot use {}", self.describe()))
    }

    /// Leaves the file as it is. `revision` is that of the content which `json` was made from.
    pub fn draft(&self, json: &str, revision: &str) -> anyhow::Result<Draft> {
        let old = self.read()?;
        ensure!(
            old.revision() == revision,
            "someone has changed {} since this page loaded. Reload, which keeps your walk, and save again",
            self.describe()
        );
        let text = if old.is_call { format!("{CALL}{json});\n") } else { format!("{json}\n") };
        let draft = || {
            let new = parse(text.as_bytes(), self.kind)?.value;
            ensure!(!new.is_null(), "the new text is empty");
            // That is all that a page has whose wasm is off.
            let is_blank = self.kind == Kind::Map && new["screens"][0].is_null();
            ensure!(!is_blank, "the new map has no screens. Is Forefetch running on this page?");
            let mut draft = Draft { text: text.clone(), paths: None };
            if let Some(file) = &self.file {
                draft.write_beside(file)?;
                self.back_up(file)?;
            }
            Ok(draft)
        };
        draft().with_context(|| format!("cannot replace {}", self.describe()))
    }

    pub fn replace(&mut self, draft: Draft) -> anyhow::Result<()> {
        if let Some((new, old)) = &draft.paths {
            fs::rename(new, old).with_context(|| format!("cannot replace {}", self.describe()))?;
        }
        self.saved.clone_from(&draft.text);
        Ok(())
    }

    /// Only what was not saved from here, so that a second press leaves the first one's copy.
    fn back_up(&self, file: &Path) -> anyhow::Result<()> {
        let old = read_file(file)?;
        if !old.is_empty() && old != self.saved.as_bytes() {
            let copy = with_ending(file, ".bak");
            fs::copy(file, &copy).with_context(|| format!("cannot keep a copy in {}", copy.display()))?;
        }
        Ok(())
    }
}

impl Draft {
    fn write_beside(&mut self, file: &Path) -> anyhow::Result<()> {
        let (target, old) = (resolved(file)?, fs::metadata(file).ok());
        ensure!(old.as_ref().is_none_or(|old| old.is_file()), "it is not a plain file");
        ensure!(old.as_ref().is_none_or(|old| !old.permissions().readonly()), "the file is read-only");
        let beside = with_ending(&target, &format!(".{}.tmp", std::process::id()));
        let mut new = File::create_new(&beside)?;
        self.paths = Some((beside, target));
        old.into_iter().try_for_each(|old| new.set_permissions(old.permissions()))?;
        new.write_all(self.text.as_bytes())?;
        Ok(new.sync_all()?)
    }
}

impl Drop for Draft {
    fn drop(&mut self) {
        // It is gone already if it has replaced the file.
        self.paths.iter().for_each(|(new, _)| drop(fs::remove_file(new)));
    }
}

fn with_ending(file: &Path, ending: &str) -> PathBuf {
    let mut name = file.as_os_str().to_owned();
    name.push(ending);
    name.into()
}

/// Where a file really is, or will be. A link stays a link when its target is replaced.
pub fn resolved(file: &Path) -> anyhow::Result<PathBuf> {
    if let Ok(real) = file.canonicalize() {
        return Ok(real);
    }
    let whole = std::path::absolute(file)?;
    let (folder, name) = whole.parent().zip(whole.file_name()).context("it names no file")?;
    Ok(folder.canonicalize().with_context(|| format!("there is no folder {}", folder.display()))?.join(name))
}

fn read_file(file: &Path) -> anyhow::Result<Vec<u8>> {
    let mut bytes = Vec::new();
    match File::open(file) {
        Err(error) if error.kind() == ErrorKind::NotFound => drop(resolved(file)?),
        opened => drop(opened?.take(MAX_BYTES as u64 + 1).read_to_end(&mut bytes)?),
    }
    Ok(bytes)
}

fn parse(bytes: &[u8], kind: Kind) -> anyhow::Result<Content> {
    ensure!(bytes.len() <= MAX_BYTES, "the file is larger than 1 MiB");
    let text = decode(bytes).context("the file is neither UTF-8 nor UTF-16; save it as UTF-8")?;
    let json = text.trim_start_matches('\u{feff}').trim_end().to_owned();
    let (value, is_call) = match kind {
        _ if json.is_empty() => (Value::Null, false),
        Kind::Options => options::parse(&json)?,
        Kind::Map => {
            let value =
                serde_json::from_str(&json).context("it must be JSON, with names in double quotes and no comments")?;
            check_map(&json)?;
            (value, false)
        }
    };
    Ok(Content { json, value, is_call })
}

/// A page ignores a map that its engine cannot read, and would then save one that has lost all of it.
fn check_map(json: &str) -> anyhow::Result<()> {
    let mut engine = Engine::new(Config::default(), Box::new(Match::Tracked(None)), 1, Snapshot::default());
    engine.take_map(json).map_err(|fault| anyhow!(fault.0))
}

/// Windows PowerShell's `>` writes UTF-16.
fn decode(bytes: &[u8]) -> Option<String> {
    let unit = match bytes {
        [0xff, 0xfe, ..] | [1..=0x7f, 0, ..] => u16::from_le_bytes,
        [0xfe, 0xff, ..] | [0, 1..=0x7f, ..] => u16::from_be_bytes,
        _ => return String::from_utf8(bytes.into()).ok(),
    };
    let units: Option<Vec<u16>> = bytes.chunks(2).map(|pair| pair.try_into().ok().map(unit)).collect();
    String::from_utf16(&units?).ok()
}
