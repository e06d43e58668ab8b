//! Recognises secrets by name and by look. A false alarm costs one prefetch; a miss puts a secret on disk.

use super::words::{WordList, words};
use crate::json::Json;
use crate::primitives::base64;
use crate::url::{Url, cut, decode};

const SECRET_NAMES: WordList = WordList::new(
    "*password* passwd pwd pass passcode passphrase *secret *token *apikey accesskey privatekey auth \
     authcode authorization bearer credential credentials signature sig hmac session *sessionid *sessid \
     sid cookie jwt otp totp pin cvv cvc ssn cardnumber *csrf* *xsrf* nonce",
);
/// A token for the next page of a list opens no doors.
const PAGING: WordList = WordList::new("page next continuation skip pagetoken");
/// Secret only with a long value: `key=cpu` and `code=EUR` are data.
const SECRET_WHEN_LONG: WordList = WordList::new("key code ticket");
/// Where a list goes on from. It may look as random as it likes.
const CURSORS: WordList = WordList::new("*cursor after before marker next prev continuation pagetoken nexttoken");
const KEY_PREFIXES: [&str; 7] = ["sk_", "sk-", "rk_", "ghp_", "xox", "AKIA", "AIza"];

pub fn is_secret_name(name: &str) -> bool {
    SECRET_NAMES.found_in(name) && !PAGING.found_in(name)
}

/// A token that shows where a request comes from, and not who sends it.
pub fn is_csrf_name(name: &str) -> bool {
    const NAMES: WordList = WordList::new(
        "*csrf* *xsrf* *antiforgery* *requestverificationtoken verificationtoken authenticity crumb nonce \
     wpnonce",
    );
    NAMES.found_in(name)
}

/// Whether a reply's value of this name and length is a token that the app will send back.
pub fn is_token_name(name: &str, length: usize) -> bool {
    const TOKENS: WordList = WordList::new("*token jeton formkey");
    const POSITIONS: WordList = WordList::new("cursor sync delta prev previous resume pagination");
    // Every name in every reply comes through here.
    let may_be = |part: &[u8]| {
        let lower_case = [part[0] | 0x20, part[1] | 0x20, part[2] | 0x20];
        matches!(&lower_case, b"tok" | b"srf" | b"nce" | b"rum" | b"org" | b"eto" | b"key")
    };
    name.as_bytes().windows(3).any(may_be)
        && (is_csrf_name(name)
            || (length >= 8 && TOKENS.found_in(name) && !PAGING.found_in(name) && !POSITIONS.found_in(name)))
}

/// For a reply's header. A CSP's nonce is for one page's scripts, and a tag or a request's id opens nothing.
pub fn is_secret_header(name: &str, value: &str) -> bool {
    const PUBLIC: WordList = WordList::new("securitypolicy etag requestid traceid cfid report reporting");
    is_secret_name(name) && !value.is_empty() || (!PUBLIC.found_in(name) && holds_secret(value))
}

/// Whether a named value, already decoded, must stay off the disk.
pub fn is_secret(name: &str, value: &str) -> bool {
    let by_name = is_secret_name(name) || (value.len() >= 16 && SECRET_WHEN_LONG.has(name));
    let is_base64 = |byte: u8| byte.is_ascii_alphanumeric() || b"+/-_".contains(&byte);
    // `next` may as well hold an address.
    let is_cursor =
        || CURSORS.found_in(name) && !value.starts_with('/') && value.trim_end_matches('=').bytes().all(is_base64);
    !value.is_empty() && (by_name || (holds_secret(value) && !is_cursor()))
}

/// Whether free text holds a secret-looking word, or gives a value to a secret name, as in `token: "…"` or `<pin>…`.
pub fn holds_secret(text: &str) -> bool {
    let in_word = |byte: &u8| byte.is_ascii_alphanumeric() || matches!(byte, b'_' | b'-');
    let bytes = text.as_bytes();
    let mut at = 0;
    while let Some(skipped) = bytes[at..].iter().position(in_word) {
        let start = at + skipped;
        at = start + bytes[start..].iter().take_while(|byte| in_word(byte)).count();
        let word = &text[start..at];
        let mut marks = bytes[at..].iter().filter(|byte| !matches!(byte, b' ' | b'"' | b'\'' | b'\\'));
        // GraphQL's `$token: String` and `token: $token` only name a variable.
        let assigned = matches!(marks.next(), Some(b':' | b'=' | b'>'))
            && marks.next().is_some_and(|first| !matches!(first, b'$' | b'&'))
            && !bytes[..start].ends_with(b"$");
        if looks_secret(word, bytes.get(at) == Some(&b'.'))
            || (assigned && is_secret_name(word))
            || (word == "Bearer" && at < bytes.len())
        {
            return true;
        }
    }
    false
}

/// Hex ids and UUIDs do not count: they name most things that are worth prefetching.
fn looks_secret(word: &str, is_before_dot: bool) -> bool {
    if word.len() < 15 {
        return false;
    }
    // JSON in base64 is the head of a JWT if more follows, and otherwise as secret as what it says.
    if word.starts_with("eyJ") {
        let text = base64::decode_text(word).filter(|text| Json::parse(text).is_ok());
        return is_before_dot || text.is_none_or(|text| text.contains("\"alg\"") || holds_secret(&text));
    }
    let has = |kind: fn(&u8) -> bool| word.as_bytes().iter().any(kind);
    // Random letters change case every two or three characters; long camelCase names do not.
    let random = word.len() >= 24
        && has(u8::is_ascii_digit)
        && has(u8::is_ascii_lowercase)
        && has(u8::is_ascii_uppercase)
        && words(word).count() * 5 > word.len();
    random || is_card_number(word.as_bytes()) || KEY_PREFIXES.iter().any(|prefix| word.starts_with(prefix))
}

/// By length, issuer digit and the Luhn check of ISO/IEC 7812.
fn is_card_number(digits: &[u8]) -> bool {
    let weighed = |(place, digit): (usize, &u8)| {
        let value = u32::from(digit - b'0') << (place % 2);
        value / 10 + value % 10
    };
    matches!((digits.len(), digits.first()), (15 | 16, Some(b'3'..=b'6')))
        && digits.iter().all(u8::is_ascii_digit)
        && digits.iter().rev().enumerate().map(weighed).sum::<u32>() % 10 == 0
}

/// For a query string or a form body.
pub fn params_hold_secret(query: &str) -> bool {
    crate::url::params(query).any(|(name, value)| {
        let name = decode(name, true);
        holds_secret(&name) || is_secret(&name, &decode(value, true))
    })
}

pub fn url_holds_secret(url: &Url) -> bool {
    holds_secret(&decode(url.path, false)) || params_hold_secret(url.query)
}

/// The URL with every secret-looking part emptied. A fragment is treated as a second path and query.
pub fn blank(url: &str) -> String {
    let mut blanked = String::with_capacity(url.len());
    let mut previous = "";
    for piece in url.split_inclusive(['/', '?', '&', '#', ';']) {
        let text = piece.trim_end_matches(['/', '?', '&', '#', ';']);
        let (name, value) = cut(text, b'=');
        // As in `/token/abc` and `//user:password@host`.
        let placed_as_secret = (previous.ends_with('/') && piece.len() > 8 && is_secret_name(previous))
            || (previous == "/" && text.contains('@'));
        if !placed_as_secret && !holds_secret(&decode(name, true)) {
            blanked.push_str(if is_secret(name, &decode(value, true)) { &text[..=name.len()] } else { text });
        }
        blanked.push_str(&piece[text.len()..]);
        previous = piece;
    }
    blanked
}

/// Whether a JSON reply has a member named like a credential. One pass, since bodies can be megabytes.
pub fn reply_holds_secret(body: &[u8]) -> bool {
    const ENDINGS: [&[u8]; 8] =
        [b"token", b"password", b"secret", b"apikey", b"api_key", b"authorization", b"cookie", b"jwt"];
    let ends_with = |name: &[u8], ending: &[u8]| {
        name.len().checked_sub(ending.len()).is_some_and(|start| name[start..].eq_ignore_ascii_case(ending))
    };
    (1..body.len()).filter(|at| body[*at] == b':' && body[at - 1] == b'"').any(|at| {
        let name = &body[..at - 1];
        let paging = ends_with(name, b"page_token") || ends_with(name, b"pagetoken");
        !paging && ENDINGS.iter().any(|ending| ends_with(name, ending))
    })
}
