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
            // Nothing listed is shorter, and most words in masked or numbered paths are.
            before.len() + word.len() >= 3 && self.0.iter().any(|listed| fits(listed.as_bytes(), before, word))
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
