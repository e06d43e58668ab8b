//! Path patterns, as in the tracker's rules: `*` stays within a segment and `**` crosses them.

use forefetch_engine::url::Url;

pub fn matches(glob: &str, url: &str) -> bool {
    let parts = Url::split(url);
    let subject = if glob.starts_with("http") { &url[..parts.origin.len() + parts.path.len()] } else { parts.path };
    matches_bytes(glob.as_bytes(), subject.as_bytes())
}

fn matches_bytes(glob: &[u8], text: &[u8]) -> bool {
    let (rest, reach) = match glob {
        [] => return text.is_empty(),
        // `/reports/**` covers `/reports`.
        [b'/', b'*', b'*', rest @ ..] if matches!(rest, [] | [b'/', ..]) && matches_bytes(rest, text) => return true,
        [b'*', b'*', rest @ ..] => (rest, text.len()),
        [b'*', rest @ ..] => (rest, text.iter().position(|byte| *byte == b'/').unwrap_or(text.len())),
        [first, rest @ ..] => return text.first() == Some(first) && matches_bytes(rest, &text[1..]),
    };
    (0..=reach).any(|taken| matches_bytes(rest, &text[taken..]))
}

#[cfg(test)]
mod tests {
    use super::matches;

    #[test]
    fn one_star_stays_within_a_segment() {
        assert!(matches("/api/*/search", "/api/runs/search?page=2"));
        assert!(matches("/api/**", "/api") && matches("/**/search", "/search") && !matches("/api/**", "/apis"));
        assert!(!matches("/api/*", "/api/runs/search"));
        assert!(matches("/api/**", "https://example.com/api/runs/search"));
        assert!(matches("https://example.com/**", "https://example.com/a/b"));
        assert!(!matches("https://example.com/**", "https://example.org/a/b"));
    }
}
