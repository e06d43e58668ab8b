//! Finds words in names, however they are spelt: `sign_out`, `signOut`, `SIGN-OUT` and `signout` are one word.

/// Splits at every character that is not an ASCII letter, and where lower case turns to upper.
pub fn words(name: &str) -> impl Iterator<Item = &[u8]> {
    let mut rest = name.as_bytes();
    std::iter::from_fn(move || {
        rest = &rest[rest.iter().position(u8::is_ascii_alphabetic)?..];
        let ends_word = |at: &usize| {
            let starts_next = rest[at - 1].is_ascii_lowercase() || rest.get(at + 1).is_some_and(u8::is_ascii_lowercase);
            !rest[*at].is_ascii_alphabetic() || (rest[*at].is_ascii_uppercase() && starts_next)
        };
        let (word, after) = rest.split_at((1..rest.len()).find(ends_word).unwrap_or(rest.len()));
        rest = after;
        Some(word)
    })
}

/// Lower-case words. A `*` before one lets it end a longer word; one after it lets it begin one.
pub struct WordList(pub &'static [&'static str]);

impl WordList {
    /// Whether a word of `name`, or two neighbours joined, is on the list.
    pub fn found_in(&self, name: &str) -> bool {
        let mut previous: &[u8] = b"";
        words(name).any(|word| {
            let before = std::mem::replace(&mut previous, word);
            // Every call of the app's comes through here, and the first letter rules out most of a list.
            let initials = [b'*', word[0] | 0x20, before.first().map_or(0, |first| first | 0x20)];
            let could_fit =
                |listed: &&[u8]| listed[0] == initials[0] || listed[0] == initials[1] || listed[0] == initials[2];
            // Nothing listed is shorter, and most words in masked or numbered paths are.
            before.len() + word.len() >= 3
                && self
                    .0
                    .iter()
                    .map(|listed| listed.as_bytes())
                    .filter(could_fit)
                    .any(|listed| fits(listed, before, word))
        })
    }

    /// Whether the whole of `name` is on the list.
    pub fn has(&self, name: &str) -> bool {
        self.0.iter().any(|listed| listed.eq_ignore_ascii_case(name))
    }
}

fn fits(listed: &[u8], before: &[u8], word: &[u8]) -> bool {
    let (may_end, listed) = listed.strip_prefix(b"*").map_or((false, listed), |rest| (true, rest));
    let (may_begin, listed) = listed.strip_suffix(b"*").map_or((false, listed), |rest| (true, rest));
    let Some(spare) = word.len().checked_sub(listed.len()) else {
        return before.len() + word.len() == listed.len()
            && listed[..before.len()].eq_ignore_ascii_case(before)
            && listed[before.len()..].eq_ignore_ascii_case(word);
    };
    ((may_begin || spare == 0) && word[..listed.len()].eq_ignore_ascii_case(listed))
        || (may_end && word[spare..].eq_ignore_ascii_case(listed))
}
