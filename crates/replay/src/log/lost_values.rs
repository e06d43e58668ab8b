//! Spots a log that has lost its URLs' values. Requests that differed then look alike, and so are easy to predict.

use anyhow::Result;
use forefetch_engine::url::Url;

use super::sort::Sorter;
use super::summary::Summary;
use crate::event::Kind;

/// Fewer reads may well have no query among them.
const MIN_READS: u64 = 100;
/// A broken link may ask for a template too, but not in more than one read of this many.
const STRAY_TEMPLATES: u64 = 50;

/// `{id}`, `:id`, `<int:id>` or `[id]`, as routers name a part of the path.
fn is_placeholder(segment: &str) -> bool {
    let name = segment.strip_prefix(['{', ':', '<', '[']).unwrap_or_default().trim_start_matches(['.', '*', '[']);
    name.starts_with(|letter: char| letter.is_ascii_alphabetic() || letter == '_')
}

pub fn warning(events: &Sorter, summary: &Summary) -> Result<Option<String>> {
    if summary.formats.iter().all(|format| matches!(*format, "har" | "export")) {
        return Ok(None);
    }
    let (mut reads, mut with_query, mut cut, mut templates, mut example) = (0, 0, 0, 0, None);
    events.for_each(&mut |event| {
        if event.kind == Kind::Request && event.method == "GET" {
            let url = Url::split(&event.url);
            reads += 1;
            with_query += u64::from(event.url.split_once('?').is_some_and(|(_, query)| !query.is_empty()));
            // Squid leaves the question mark.
            cut += u64::from(event.url.ends_with('?'));
            if url.segments().any(is_placeholder) {
                templates += 1;
                example.get_or_insert_with(|| url.path.chars().take(80).collect::<String>());
            }
        }
        Ok(())
    })?;
    let warning = if let Some(example) = example.filter(|_| templates * STRAY_TEMPLATES > reads) {
        format!(
            "The log has lost its values: it has routes such as {example} in place of URLs. Different requests look \
             alike, so the share served is too high. Log the real path and query."
        )
    } else if with_query == 0 && cut > 0 {
        "The log has lost its values: its URLs end at the question mark. Different requests look alike, so the share \
         served is too high. Log the query (in Squid, strip_query_terms off)."
            .into()
    } else if with_query == 0 && reads >= MIN_READS {
        "No read has a query. If the app sends any, the log has lost its values, as Lograge's and nginx's $uri do, and \
         the share served is too high. Log the query, or name its field with --field query=NAME."
            .into()
    } else {
        return Ok(None);
    };
    Ok(Some(warning))
}
