//! Reads numbers as spreadsheets of any locale spell them.

/// A number with any grouping of thousands and either decimal mark. A lone mark is read as the decimal one.
pub fn number(text: &str) -> Option<f64> {
    if let Ok(value) = text.parse::<f64>() {
        return value.is_finite().then_some(value);
    }
    let is_gap = |letter: char| matches!(letter, ' ' | '\'' | '\u{2019}' | '\u{A0}' | '\u{202F}');
    if !text.chars().all(|letter| letter.is_ascii_digit() || ".,Ee+".contains(letter) || is_gap(letter)) {
        return None;
    }
    let decimal = text.rfind(['.', ',']).filter(|&at| text.matches(&text[at..=at]).count() == 1);
    let (whole, fraction) = decimal.map_or((text, ""), |at| (&text[..at], &text[at + 1..]));
    let mut groups = whole.split(|letter| is_gap(letter) || matches!(letter, '.' | ','));
    let first = groups.next()?.to_owned();
    let digits = groups.try_fold(first, |digits, group| (group.len() == 3).then(|| digits + group))?;
    format!("{digits}.{fraction}").parse().ok().filter(|value: &f64| value.is_finite())
}

/// Like 1,234: a lone mark that may be a decimal one or may group thousands.
pub fn looks_grouped(text: &str, mark: char) -> bool {
    let is_digits = |part: &str| part.bytes().all(|byte| byte.is_ascii_digit());
    text.split_once(mark).is_some_and(|(whole, rest)| {
        (1..=3).contains(&whole.len())
            && rest.len() == 3
            && !whole.starts_with('0')
            && is_digits(whole)
            && is_digits(rest)
    })
}
