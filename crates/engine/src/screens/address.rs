//! A page's address without its origin, and the patterns that stand for many: `/orders/:id?tab=lines`.

use crate::request::label;
use crate::url::Url;

/// Stands for a number or a generated id.
pub const ID: &str = ":id";
/// Stands for any word, where a word has been seen to name a record.
pub const NAME: &str = ":name";

/// A segment, or a parameter's name or value.
pub struct Token<'a> {
    pub text: &'a str,
    /// The mark that ends it, if any.
    end: &'a str,
    /// A segment's number, or a value's parameter. Empty for a parameter's name.
    pub name: String,
    pub is_segment: bool,
}

pub fn tokens(address: &str) -> Vec<Token<'_>> {
    let (mut tokens, mut segments, mut rest) = (Vec::<Token>::new(), 0, address);
    while !rest.is_empty() {
        let length = rest.bytes().take_while(|byte| !b"/?&=# ".contains(byte)).count();
        let (text, after) = rest.split_at(length);
        let end;
        (end, rest) = after.split_at(after.len().min(1));
        let parameter = tokens.last().filter(|last| last.end == "=").map(|last| String::from(last.text));
        let is_segment = parameter.is_none() && end != "=" && !text.is_empty();
        segments += u32::from(is_segment);
        let name = if is_segment { segments.to_string() } else { parameter.unwrap_or_default() };
        tokens.push(Token { text, end, name, is_segment });
    }
    tokens
}

/// `is_name` says which of the tokens that do not look like an id are a record's name.
pub fn pattern_of(address: &str, is_name: &dyn Fn(&[Token], usize) -> bool) -> String {
    replace(address, &|tokens, index| match &tokens[index] {
        token if token.name.is_empty() || token.text.is_empty() => None,
        token if label::is_value(token.text) => Some(ID),
        _ => is_name(tokens, index).then_some(NAME),
    })
}

pub fn replace(address: &str, blank: &dyn Fn(&[Token], usize) -> Option<&'static str>) -> String {
    let (tokens, mut replaced) = (tokens(address), String::new());
    for (index, token) in tokens.iter().enumerate() {
        replaced.extend([blank(&tokens, index).unwrap_or(token.text), token.end]);
    }
    replaced
}

/// Also for the names of reads, where either side may have a word in place of the other's [`NAME`].
pub fn fits(pattern: &str, address: &str) -> bool {
    let (mut pattern, mut address) = (pattern.as_bytes(), address.as_bytes());
    let length = |text: &[u8]| text.iter().take_while(|byte| !b"/?&=# ".contains(byte)).count();
    loop {
        let ((wanted, after_wanted), (given, after_given)) =
            (pattern.split_at(length(pattern)), address.split_at(length(address)));
        let is_any = |blank: &[u8], word: &[u8]| blank == NAME.as_bytes() && !word.is_empty();
        let is_id = || wanted == ID.as_bytes() && str::from_utf8(given).is_ok_and(label::is_value);
        if !(wanted == given || is_any(wanted, given) || is_any(given, wanted) || is_id()) {
            return false;
        }
        match (after_wanted, after_given) {
            ([mark, wanted @ ..], [same, given @ ..]) if mark == same => (pattern, address) = (wanted, given),
            _ => return after_wanted.is_empty() && after_given.is_empty(),
        }
    }
}

/// The tokens of `address` that `pattern` leaves blank.
pub fn values<'a>(pattern: &str, address: &'a str) -> Vec<Token<'a>> {
    let (mut values, mut blanks) = (tokens(address), tokens(pattern).into_iter());
    values.retain(|_| blanks.next().is_some_and(|blank| [ID, NAME].contains(&blank.text)));
    values
}

/// Without its query, in its path or its fragment. Controls belong to a place, whatever its filters.
pub fn place_of(address: &str) -> String {
    let Url { path, fragment, .. } = Url::split(address);
    let route = Url::split(fragment).path;
    String::from(path) + if route.is_empty() { "" } else { "#" } + route
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_pattern_keeps_words_and_blanks_values() {
        let address = "/#/teams/blue/orders/17?tab=lines&page=2";
        let pattern = pattern_of(address, &|tokens, index| tokens[index].text == "blue");
        assert_eq!(pattern, "/#/teams/:name/orders/:id?tab=lines&page=:id");
        let named: Vec<_> = values(&pattern, address).into_iter().map(|it| (it.name, it.text)).collect();
        assert_eq!(named, [("2".into(), "blue"), ("4".into(), "17"), ("page".into(), "2")]);
        assert!(fits(&pattern, "/#/teams/red/orders/9?tab=lines&page=30"));
        assert!(!fits(&pattern, "/#/teams/red/orders/export?tab=lines&page=3"));
        assert!(!fits(&pattern, "/#/teams/red/orders/9?tab=notes&page=3"));
        assert_eq!(place_of(address), "/#/teams/blue/orders/17");
    }
}
