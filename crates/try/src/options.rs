//! Reads options as people and the inspector write them: a JavaScript object that holds only plain values.

use anyhow::{Context, ensure};
use jsonc_parser::tokens::Token;
use jsonc_parser::{ParseOptions, Scanner, parse_to_serde_value};
use serde_json::Value;

pub const CALL: &str = "Forefetch.init(";

/// The options, null if there are only comments, and whether they stand in a call.
pub fn parse(text: &str) -> anyhow::Result<(Value, bool)> {
    let argument = argument(text);
    let mut object = argument.clone().unwrap_or_else(|| text.into());
    // An item of advice is a member without the braces.
    if matches!(tokens(&object)[..], [Ok(Token::Word(_) | Token::String(_)), Ok(Token::Colon), ..]) {
        object = format!("{{{object}\n}}");
    }
    let syntax = ParseOptions { allow_missing_commas: false, allow_non_finite_numbers: false, ..Default::default() };
    let value: Value = parse_to_serde_value(&object, &syntax)
        .context("it must be JSON, or JavaScript with no variables, functions or regular expressions")?;
    ensure!(value.is_object() || is_blank(&object), r#"it must be a JSON object, such as {{"maxAgeSeconds": 30}}"#);
    Ok((value, argument.is_some()))
}

/// The text with spaces in place of the call, so that an error names the right line and column.
fn argument(text: &str) -> Option<String> {
    // Few are tried, since each try reads the text again.
    const TRIES: usize = 20;
    let (start, _) = text.match_indices(CALL).take(TRIES).find(|(at, _)| is_outside(&text[..*at]))?;
    let inside = &text[start + CALL.len()..];
    let is_end = |at: usize| is_blank(inside[at + 1..].trim_start().trim_start_matches(';'));
    let is_in_comment = |at: usize| tokens(&format!("{}]", last_line(&inside[..at]))).is_empty();
    let (end, _) =
        inside.rmatch_indices(')').take(TRIES).filter(|(at, _)| is_end(*at) && !is_in_comment(*at)).last()?;
    Some([&text[..start], &" ".repeat(CALL.len()), &inside[..end]].concat())
}

fn last_line(text: &str) -> &str {
    text.rsplit('\n').next().unwrap_or(text)
}

/// Whether it has only comments, and the last one has ended.
fn is_outside(before: &str) -> bool {
    matches!(tokens(&format!("{before}]"))[..], [Ok(Token::CloseBracket)])
}

fn is_blank(text: &str) -> bool {
    tokens(text).is_empty()
}

/// The first two that are not comments.
fn tokens(text: &str) -> Vec<Result<Token<'_>, ()>> {
    let mut scanner = Scanner::new(text, &Default::default());
    let all = std::iter::from_fn(|| scanner.scan().map_err(drop).transpose());
    all.filter(|token| !matches!(token, Ok(Token::CommentLine(_) | Token::CommentBlock(_)))).take(2).collect()
}

#[cfg(test)]
mod tests {
    use serde_json::json;

    use super::parse;

    #[test]
    fn options_may_be_written_as_javascript() {
        for (text, is_call) in [
            (r#"{"ignores": ["/a/*", "//b)"]}"#, false),
            ("{ ignores: ['/a/*', '//b)',], /* polls */ }", false),
            (r#"ignores: ["/a/*", "//b)"], // one item of advice"#, false),
            ("// For Forefetch.init()\n'ignores': ['/a/*', '//b)']", false),
            (
                "// See Forefetch.init()\nForefetch.init({\n  // (polls)\n  ignores: ['/a/*', '//b)'],\n}); // (end)",
                true,
            ),
        ] {
            assert_eq!(parse(text).unwrap(), (json!({ "ignores": ["/a/*", "//b)"] }), is_call), "{text}");
        }
        assert!(parse("// Nothing yet").unwrap().0.is_null());
    }

    #[test]
    fn code_is_refused_with_its_place() {
        for (text, cause) in [
            ("Forefetch.init({\n  user: me })", "line 2 column 9"),
            ("{ ignores: [/poll/] }", "regular expressions"),
            ("{ a: 1 } { b: 2 }", "line 1 column 10"),
            ("{ maxAgeSeconds: Infinity }", "line 1 column 18"),
            ("null", "a JSON object"),
            (&"[".repeat(100_000), "depth"),
        ] {
            let message = format!("{:#}", parse(text).unwrap_err());
            assert!(message.contains(cause), "{message}");
        }
    }
}
