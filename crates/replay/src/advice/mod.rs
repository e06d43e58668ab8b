//! The options worth trying, as far as a log can tell. The engine judges each POST, and this words its verdicts.

mod evidence;

use anyhow::Result;
use forefetch_engine::judge::{self, Count, Kind, Source, Verdict, is_named_for_change};
use forefetch_engine::time::{Millis, SECOND};
use serde::Serialize;

use self::evidence::{Evidence, Post};
use crate::glob;
use crate::log::Log;
use crate::settings::Settings;

/// Nothing is proposed from fewer requests.
const MIN_CALLS: u64 = 3;
/// Of the kinds of page, those waited for most are proposed.
const MAX_PAGES: usize = 12;
/// An app with more reads for each page load is a single page, and `pages` would gain nothing.
const MAX_READS_PER_LOAD: u64 = 4;
const VIEWING_MAY_ACT: &str = "Leave it out if viewing the page changes something, such as marking a notification \
    read: a prefetch would do that unasked.";

#[derive(Debug, Serialize)]
pub struct Advice {
    /// What `init()` takes.
    options: Options,
    /// The reason for each of them.
    #[serde(rename = "advice")]
    items: Vec<Item>,
}

#[derive(Debug, Default, Serialize)]
#[serde(rename_all = "camelCase")]
struct Options {
    app: String,
    #[serde(skip_serializing_if = "Option::is_none")]
    max_waste: Option<f64>,
    #[serde(skip_serializing_if = "Option::is_none")]
    max_age_seconds: Option<f64>,
    #[serde(skip_serializing_if = "Vec::is_empty")]
    origins: Vec<String>,
    #[serde(skip_serializing_if = "Vec::is_empty")]
    ignores: Vec<String>,
    #[serde(skip_serializing_if = "Vec::is_empty")]
    pages: Vec<String>,
    #[serde(skip_serializing_if = "Vec::is_empty")]
    rules: Vec<ReadOnly>,
}

#[derive(Debug, Serialize)]
#[serde(rename_all = "camelCase")]
struct ReadOnly {
    r#match: String,
    read_only: bool,
}

#[derive(Debug, Serialize)]
struct Item {
    option: &'static str,
    pattern: String,
    evidence: String,
    #[serde(skip)]
    weight: (Millis, u64),
}

impl Advice {
    pub fn of(log: &Log, settings: &Settings) -> Result<Advice> {
        let evidence = Evidence::gather(log)?;
        let stated = [&settings.read_only[..], &log.read_only].concat();
        let mut items = if evidence.is_partial { Vec::new() } else { for_posts(&evidence) };
        items.retain(|item| !stated.iter().any(|glob| glob::matches(glob, &item.pattern)));
        items.extend(for_pages(&evidence));
        let origins = origins(&evidence);
        items.extend(origins.iter().skip(1).map(|origin| {
            let reads = evidence.read_origins[origin];
            let evidence = format!("{reads} reads go there, and only the page's own origin is tracked by default.");
            Item { option: "origins", pattern: origin.clone(), evidence, weight: (Millis::MAX, reads) }
        }));
        items.sort_by_key(|item| std::cmp::Reverse(item.weight));

        let of = |option| items.iter().filter(move |item| item.option == option).map(|item| item.pattern.clone());
        let defaults = Settings::default();
        let options = Options {
            app: "my-app".into(),
            max_waste: Some(settings.max_waste).filter(|given| *given != defaults.max_waste),
            max_age_seconds: (settings.max_age != defaults.max_age).then(|| settings.max_age as f64 / SECOND as f64),
            origins,
            ignores: of("ignores").collect(),
            pages: of("pages").collect(),
            rules: stated
                .into_iter()
                .chain(of("readOnly"))
                .map(|glob| ReadOnly { r#match: glob, read_only: true })
                .collect(),
        };
        Ok(Advice { options, items })
    }

    pub(crate) fn lines(&self) -> Vec<String> {
        if self.items.is_empty() {
            return vec!["The log suggests no further options. In the app, Forefetch.suggest() sees more.".into()];
        }
        let opening = "Options worth trying. A log cannot prove that a request changes nothing, so check each one:";
        let items = self.items.iter().map(|item| format!("- {} {}: {}", item.option, item.pattern, item.evidence));
        let flag = |item: &Item| match item.option {
            "readOnly" => Some(format!(" --read-only '{}'", item.pattern)),
            "ignores" => Some(format!(" --ignore '{}'", item.pattern)),
            _ => None,
        };
        let flags: String = self.items.iter().filter_map(flag).collect();
        let trial = (!flags.is_empty()).then(|| format!("To see what they would gain, replay with{flags}"));
        [opening.to_owned()].into_iter().chain(items).chain(trial).chain(["For Forefetch.init():".into()]).collect()
    }

    /// Nothing, if there is no advice.
    pub(crate) fn json(&self) -> Option<String> {
        serde_json::to_string_pretty(&self.options).ok().filter(|_| !self.items.is_empty())
    }
}

/// A pattern goes into options and shell commands, so it has nothing that either would read as more than a path.
fn is_plain(glob: &str) -> bool {
    let has_own_name = glob
        .split('/')
        .any(|segment| segment.bytes().any(|byte| byte.is_ascii_alphabetic()) && !segment.starts_with('*'));
    let is_safe = glob.chars().all(|letter| letter.is_alphanumeric() || "/*._-~:$".contains(letter));
    glob.starts_with('/') && has_own_name && is_safe && !glob.contains("**")
}

fn for_posts(evidence: &Evidence) -> Vec<Item> {
    let usages: Vec<_> = evidence.posts.iter().map(|(path, post)| (path, post.usage())).collect();
    let routes: Vec<_> = usages
        .iter()
        .map(|(path, usage)| judge::Evidence { method: "POST", path, usage, source: Source::Log })
        .collect();
    let verdicts = evidence.posts.iter().zip(judge::judge(&routes));
    let judged: Vec<(&String, Option<Item>)> =
        verdicts.map(|((glob, post), verdict)| (glob, item_for(glob, post, verdict))).collect();
    let is_safe = |item: &Item| {
        // What is POSTed to a collection whose members are changed or deleted is a new member.
        let members = format!("{}/*", item.pattern.trim_end_matches('/'));
        let is_changed =
            |path: &String| glob::matches(&item.pattern, path) || glob::matches(&members, path.trim_end_matches('/'));
        let covers_another_kind = |(path, other): &(&String, Option<Item>)| {
            glob::matches(&item.pattern, path) && other.as_ref().is_none_or(|other| other.option != item.option)
        };
        is_plain(&item.pattern) && !evidence.changed.iter().any(is_changed) && !judged.iter().any(covers_another_kind)
    };
    let safe: Vec<bool> = judged.iter().map(|(_, item)| item.as_ref().is_some_and(is_safe)).collect();
    judged.into_iter().zip(safe).filter_map(|((_, item), is_safe)| item.filter(|_| is_safe)).collect()
}

fn item_for(glob: &str, post: &Post, verdict: Verdict) -> Option<Item> {
    let (calls, at_load, bytes) = (post.count(Count::Calls), post.count(Count::Load), post.mean_bytes());
    let (option, signs) = if verdict.is_surely(Kind::Read) {
        let sign = if at_load > calls / 2 {
            format!("{at_load} were sent as a page loaded")
        } else {
            "it is named as a read".into()
        };
        ("readOnly", format!("return data ({bytes} bytes on average) and {sign}"))
    } else if verdict.is_surely(Kind::Background) {
        ("ignores", "return nothing, are named as telemetry and are sent unasked".into())
    } else {
        return None;
    };
    let evidence = format!("{calls} POSTs drop the cache, yet they {signs}.");
    Some(Item { option, pattern: glob.to_owned(), evidence, weight: (post.waited, calls.into()) })
}

fn for_pages(evidence: &Evidence) -> Vec<Item> {
    let is_barred = |glob: &str| evidence.pages.iter().any(|(path, page)| page.is_barred && glob::matches(glob, path));
    let mut pages: Vec<_> = evidence.pages.iter().filter(|(_, page)| page.loads >= MIN_CALLS).collect();
    pages.sort_by_key(|(_, page)| std::cmp::Reverse((page.waited, page.loads)));
    let reads = evidence.reads;
    let loads: u64 = pages.iter().map(|(_, page)| page.loads).sum();
    let pages = pages.into_iter().filter(|(glob, _)| {
        loads * MAX_READS_PER_LOAD > reads && is_plain(glob) && !is_named_for_change(glob) && !is_barred(glob)
    });
    let item = |(glob, page): (&String, &evidence::Page)| Item {
        option: "pages",
        pattern: glob.clone(),
        evidence: format!("{} page loads, which are prefetched only under this option. {VIEWING_MAY_ACT}", page.loads),
        weight: (page.waited, page.loads),
    };
    pages.take(MAX_PAGES).map(item).collect()
}

/// The page's own, then the others that take a tenth of the reads. Empty if there are no others.
fn origins(evidence: &Evidence) -> Vec<String> {
    let Some((own, _)) = evidence.page_origins.iter().max_by_key(|(_, loads)| **loads) else { return Vec::new() };
    let all: u64 = evidence.read_origins.values().sum();
    let others =
        evidence.read_origins.iter().filter(|(origin, reads)| *origin != own && **reads >= MIN_CALLS.max(all / 10));
    let origins: Vec<String> = [own].into_iter().chain(others.map(|(origin, _)| origin)).cloned().collect();
    if origins.len() > 1 { origins } else { Vec::new() }
}
