//! The options or the map: a JSON object in a file that the owner has named, or else in memory.

use std::fs::{self, File};
use std::io::{ErrorKind, Read, Write};
use std::path::{Path, PathBuf};

use anyhow::{Context, bail, ensure};
use ring::digest::{SHA256, digest};
use serde_json::Value;

const CALL: &str = "Forefetch.init(";
const MAP_VERSION: f64 = 1.0;

#[derive(Clone, Copy, PartialEq)]
pub enum Kind {
    Options,
    Map,
}

impl Kind {
    pub fn name(self) -> &'static str {
        if self == Kind::Options { "options" } else { "map" }
    }

    pub const fn max_mebibytes(self) -> usize {
        if matches!(self, Kind::Options) { 1 } else { 4 }
    }
}

pub struct Document {
    pub kind: Kind,
    pub file: Option<PathBuf>,
    in_memory: String,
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
        Document { kind, file, in_memory: String::new() }
    }

    pub fn describe(&self) -> String {
        let place = self.file.as_ref().map_or("memory".into(), |file| file.display().to_string());
        format!("the {} in {place}", self.kind.name())
    }

    /// A file that is empty or still to be made holds nothing yet.
    pub fn read(&self) -> anyhow::Result<Content> {
        let content = match &self.file {
            Some(file) => read_file(file, self.kind).and_then(|bytes| parse(&bytes, self.kind)),
            None => parse(self.in_memory.as_bytes(), self.kind),
        };
        content.with_context(|| format!("cannot use {}", self.describe()))
    }

    /// Changes nothing yet. `revision` is that of the content which `json` was made from.
    pub fn draft(&self, json: &str, revision: &str) -> anyhow::Result<Draft> {
        let old = self.read()?;
        ensure!(
            old.revision() == revision,
            "someone has changed {} since this page loaded. Reload, which keeps your walk, and save again",
            self.describe()
        );
        let text = if old.is_call { format!("{CALL}{json});\n") } else { format!("{json}\n") };
        let draft = || {
            ensure!(!parse(text.as_bytes(), self.kind)?.json.is_empty(), "the new text is empty");
            let mut draft = Draft { text: text.clone(), paths: None };
            self.file.iter().try_for_each(|file| draft.write_beside(file))?;
            Ok(draft)
        };
        draft().with_context(|| format!("cannot replace {}", self.describe()))
    }

    pub fn replace(&mut self, draft: Draft) -> anyhow::Result<()> {
        match &draft.paths {
            Some((new, old)) => fs::rename(new, old).with_context(|| format!("cannot replace {}", self.describe()))?,
            None => self.in_memory.clone_from(&draft.text),
        }
        Ok(())
    }
}

impl Draft {
    fn write_beside(&mut self, file: &Path) -> anyhow::Result<()> {
        let (target, old) = (resolved(file)?, fs::metadata(file).ok());
        ensure!(old.as_ref().is_none_or(|old| old.is_file()), "it is not a plain file");
        ensure!(old.as_ref().is_none_or(|old| !old.permissions().readonly()), "the file is read-only");
        let mut beside = target.clone().into_os_string();
        beside.push(format!(".{}.tmp", std::process::id()));
        let mut new = File::create_new(&beside)?;
        self.paths = Some((beside.into(), target));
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

/// Where a file really is, or will be. A link stays a link when its target is replaced.
pub fn resolved(file: &Path) -> anyhow::Result<PathBuf> {
    if let Ok(real) = file.canonicalize() {
        return Ok(real);
    }
    let whole = std::path::absolute(file)?;
    let (folder, name) = whole.parent().zip(whole.file_name()).context("it names no file")?;
    Ok(folder.canonicalize().with_context(|| format!("there is no folder {}", folder.display()))?.join(name))
}

fn read_file(file: &Path, kind: Kind) -> anyhow::Result<Vec<u8>> {
    let mut bytes = Vec::new();
    match File::open(file) {
        Err(error) if error.kind() == ErrorKind::NotFound => drop(resolved(file)?),
        opened => drop(opened?.take(((kind.max_mebibytes() as u64) << 20) + 1).read_to_end(&mut bytes)?),
    }
    Ok(bytes)
}

fn parse(bytes: &[u8], kind: Kind) -> anyhow::Result<Content> {
    ensure!(bytes.len() <= kind.max_mebibytes() << 20, "the file is larger than {} MiB", kind.max_mebibytes());
    let text = decode(bytes).context("the file is neither UTF-8 nor UTF-16; save it as UTF-8")?;
    let text = text.trim_start_matches('\u{feff}').trim_end();
    let call = text.trim_start().strip_prefix(CALL).filter(|_| kind == Kind::Options);
    let argument = call.and_then(|call| call.trim_end_matches(';').strip_suffix(')'));
    let (json, is_call) = (argument.unwrap_or(text).to_owned(), argument.is_some());
    if text.is_empty() {
        return Ok(Content { json, value: Value::Null, is_call });
    }
    let value: Value =
        serde_json::from_str(&json).context("it must be JSON, with names in double quotes and no comments")?;
    match (kind, value["version"].as_f64()) {
        (Kind::Options, _) => {
            ensure!(value.is_object(), r#"it must be a JSON object, such as {{"maxAgeSeconds": 30}}"#)
        }
        (Kind::Map, Some(version)) if version == MAP_VERSION => {}
        (Kind::Map, Some(other)) => bail!("it is of version {other}, and this Forefetch reads version {MAP_VERSION}"),
        (Kind::Map, None) => bail!(r#"it is no map: a map is a JSON object with "version": {MAP_VERSION}"#),
    }
    Ok(Content { json, value, is_call })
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
