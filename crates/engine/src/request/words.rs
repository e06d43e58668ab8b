//! Finds words in names, however they are spelt: `sign_out`, `signOut`, `SIGN-OUT` and `signout` are one word.

/// Splits at every character that is not a letter, and where lower case turns to upper. In scripts that are written
/// without spaces, each character is a word.
pub fn words(name: &str) -> impl Iterator<Item = &[u8]> {
    let mut rest = name.as_bytes();
    std::iter::from_fn(move || {
        rest = &rest[rest.iter().position(is_letter)?..];
        let is_unspaced = |at: usize| rest[at] >= 0xe3;
        let ends_word = |at: &usize| {
            let starts_next = rest[at - 1].is_ascii_lowercase() || rest.get(at + 1).is_some_and(u8::is_ascii_lowercase);
            let ends_unspaced = is_unspaced(*at) || (is_unspaced(0) && *at == 3);
            !is_letter(&rest[*at]) || ends_unspaced || (rest[*at].is_ascii_uppercase() && starts_next)
        };
        let (word, after) = rest.split_at((1..rest.len()).find(ends_word).unwrap_or(rest.len()));
        rest = after;
        Some(word)
    })
}

fn is_letter(byte: &u8) -> bool {
    byte.is_ascii_alphabetic() || !byte.is_ascii()
}

/// Lower-case words between spaces. A `*` before one lets it end a longer word; one after it lets it begin one.
pub struct WordList {
    listed: &'static [u8],
    /// A bit for the last two letters of each, and for the first two of those that may begin a word. Every call of
    /// the app's comes through here, and these rule out most words at once.
    endings: u128,
    beginnings: u128,
    /// The same for each as a whole, by its first letter and its length.
    wholes: u128,
}

/// What stands before the first space, and after it.
const fn first_word(text: &[u8]) -> (&[u8], &[u8]) {
    let mut length = 0;
    while length < text.len() && text[length] != b' ' {
        length += 1;
    }
    (text.split_at(length).0, text.split_at(if length < text.len() { length + 1 } else { length }).1)
}

const fn bit(first: u8, second: u8) -> u128 {
    1 << (((first | 0x20) as u32 * 27 + (second | 0x20) as u32) % 128)
}

impl WordList {
    pub const fn new(listed: &'static str) -> WordList {
        let (mut endings, mut beginnings, mut wholes, mut rest) = (0, 0, 0, listed.as_bytes());
        while !rest.is_empty() {
            let word;
            (word, rest) = first_word(rest);
            wholes |= bit(word[0], word.len() as u8);
            if let [.., first, second, b'*'] | [.., first, second] = word {
                endings |= bit(*first, *second);
            }
            if let [b'*', first, second, .., b'*'] | [first, second, .., b'*'] = word {
                beginnings |= bit(*first, *second);
            }
        }
        WordList { listed: listed.as_bytes(), endings, beginnings, wholes }
    }

    /// Whether a word of `name`, or two neighbours joined, is on the list.
    pub fn found_in(&self, name: &str) -> bool {
        let mut before = &b""[..];
        words(name).any(|word| self.has_word(std::mem::replace(&mut before, word), word))
    }

    fn has_word(&self, before: &[u8], word: &[u8]) -> bool {
        let (([.., first], [last]) | (_, [.., first, last])) = (before, word) else { return false };
        let may_begin = matches!(word, [first, second, ..] if self.beginnings & bit(*first, *second) != 0);
        let could_fit = |listed: &&[u8]| listed.ends_with(&[last | 0x20]) || listed.ends_with(b"*");
        // Nothing listed is shorter, and most words in masked or numbered paths are.
        (self.endings & bit(*first, *last) != 0 || may_begin)
            && before.len() + word.len() >= 3
            && self.words().filter(could_fit).any(|it| fits(it, before, word))
    }

    /// Whether the whole of `name` is on the list.
    pub fn has(&self, name: &str) -> bool {
        let may_be = name.bytes().next().is_some_and(|first| self.wholes & bit(first, name.len() as u8) != 0);
        may_be && self.words().any(|listed| listed.eq_ignore_ascii_case(name.as_bytes()))
    }

    fn words(&self) -> impl Iterator<Item = &[u8]> {
        self.listed.split(|byte| *byte == b' ')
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
