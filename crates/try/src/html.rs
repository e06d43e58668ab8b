//! Adds the tag to a page while it streams past, and points the page's own absolute links at the proxy.

use std::sync::Arc;
use std::sync::atomic::{AtomicBool, Ordering};
use std::sync::mpsc::channel;

use anyhow::Context;
use axum::body::Body;
use futures_util::stream::try_unfold;
use futures_util::{AsyncReadExt, TryStreamExt};
use lol_html::html_content::{ContentType, TextChunk};
use lol_html::send::{Element, HtmlRewriter, Settings};
use lol_html::{AsciiCompatibleEncoding, HandlerResult, MemorySettings, element, end, text};

use crate::decoding::Page;
use crate::origins::Origins;
use crate::{charset, csp, files};

const URL_ATTRIBUTES: &str =
    "href xlink:href src action formaction poster data hx-get hx-post hx-put hx-patch hx-delete";
const URL_LIST_ATTRIBUTES: [&str; 3] = ["srcset", "imagesrcset", "ping"];
const SCRIPTS_OF_URLS: &str = "script[type=importmap i], script[type=speculationrules i]";
const PIECE_BYTES: usize = 64 << 10;
/// One tag or import map is held whole, and may have a `data:` URL in it.
const MAX_HELD_BYTES: usize = 32 << 20;

pub fn with_tag(page: Page, origins: Origins, nonce: String) -> Body {
    let (output, rewritten) = channel();
    let rewriter = HtmlRewriter::new(settings(origins, nonce), move |bytes: &[u8]| drop(output.send(bytes.to_vec())));
    let pieces = try_unfold((page, Some(rewriter), rewritten), |(mut page, rewriter, rewritten)| async move {
        let Some(mut rewriter) = rewriter else { return anyhow::Ok(None) };
        let mut piece = vec![0; PIECE_BYTES];
        let rewriter = match page.read(&mut piece).await.context("it came damaged or cut short")? {
            0 => rewriter.end().map(|()| None),
            length => rewriter.write(&piece[..length]).map(|()| Some(rewriter)),
        };
        let rewriter = rewriter.with_context(|| format!("one tag may have up to {} MiB", MAX_HELD_BYTES >> 20))?;
        let bytes = rewritten.try_iter().collect::<Vec<_>>().concat();
        Ok(Some((bytes, (page, rewriter, rewritten))))
    });
    Body::from_stream(pieces.or_else(|error| async move {
        eprintln!("A page was broken off: {error:#}");
        // The server drops what it has not sent yet when a body fails.
        tokio::task::yield_now().await;
        Err(error)
    }))
}

fn settings(origins: Origins, nonce: String) -> Settings<'static, 'static> {
    let (tags, tagged) = (files::tags(&nonce), Arc::new(AtomicBool::new(false)));
    let first_time = move || (!tagged.swap(true, Ordering::Relaxed)).then(|| tags.clone());
    let at_end = first_time.clone();
    let each_script = script_translator(origins.clone());
    let each_element = move |element: &mut Element| {
        // The charset must stay near the top, and a token in a meta tag is of use to the tag.
        if !matches!(&*element.tag_name(), "html" | "head" | "meta" | "title")
            && let Some(tags) = first_time()
        {
            element.before(&tags, ContentType::Html);
        }
        translate(element, &origins, &nonce)
    };
    Settings {
        element_content_handlers: vec![element!("*", each_element), text!(SCRIPTS_OF_URLS, each_script)],
        encoding: AsciiCompatibleEncoding::new(charset::LOSSLESS).unwrap_or_else(AsciiCompatibleEncoding::utf_8),
        memory_settings: MemorySettings { max_allowed_memory_usage: MAX_HELD_BYTES, ..MemorySettings::new() },
        document_content_handlers: vec![end!(move |end| {
            end.append(&at_end().unwrap_or_default(), ContentType::Html);
            Ok(())
        })],
        // Markup that could be read in two ways is passed on, not refused.
        strict: false,
        ..Settings::new_send()
    }
}

fn translate(element: &mut Element, origins: &Origins, nonce: &str) -> HandlerResult {
    let header = element.get_attribute("http-equiv").unwrap_or_default().to_ascii_lowercase();
    let change = |name: &str, value: &str| match (name, &*header) {
        ("content", "refresh") => origins.all_to_local(&unescape_quotes(value)),
        ("content", "content-security-policy") => Some(csp::widen(&unescape_quotes(value), origins, nonce)),
        _ if URL_LIST_ATTRIBUTES.contains(&name) => origins.all_to_local(value),
        _ if URL_ATTRIBUTES.split(' ').any(|known| known == name.trim_start_matches("data-")) => {
            origins.to_local(value)
        }
        _ => None,
    };
    let changes = element.attributes().iter().filter_map(|attribute| {
        let name = attribute.name();
        changed(&attribute.value(), |value| change(&name, value)).map(|value| (name, value))
    });
    for (name, value) in changes.collect::<Vec<_>>() {
        element.set_attribute(&name, &value)?;
    }
    Ok(())
}

/// A script's text comes in pieces, which may end within a URL.
fn script_translator(origins: Origins) -> impl FnMut(&mut TextChunk) -> HandlerResult {
    let mut held = String::new();
    move |piece| {
        held.push_str(piece.as_str());
        if piece.last_in_text_node() || held.len() > MAX_HELD_BYTES {
            let text = std::mem::take(&mut held);
            piece.replace(&changed(&text, |text| origins.all_to_local(text)).unwrap_or(text), ContentType::Html);
        } else {
            piece.remove();
        }
        Ok(())
    }
}

fn changed(letters: &str, change: impl Fn(&str) -> Option<String>) -> Option<String> {
    charset::change(&charset::bytes(letters), change).map(|bytes| charset::letters(&bytes).into_owned())
}

/// Template engines escape the quotes of `'self'`, and the entity's semicolon would end a directive.
fn unescape_quotes(text: &str) -> String {
    ["&#39;", "&#039;", "&#x27;", "&apos;"].iter().fold(text.into(), |text, entity| text.replace(entity, "'"))
}
