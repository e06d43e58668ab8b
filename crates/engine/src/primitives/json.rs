//! JSON that keeps each number's spelling, so that two 19-digit ids never become one float.

use crate::id::to_hex;

/// Deeper documents are refused, which also bounds every recursion over a [`Json`].
pub const MAX_DEPTH: usize = 32;

#[derive(Clone, Debug, PartialEq, Eq)]
pub enum Json {
    Null,
    Bool(bool),
    Number(String),
    Text(String),
    List(Vec<Json>),
    /// In the document's order.
    Object(Vec<(String, Json)>),
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum JsonError {
    Malformed,
    TooDeep,
}

impl Json {
    pub fn parse(text: &str) -> Result<Json, JsonError> {
        Json::parse_with_short_lists(text, usize::MAX)
    }

    /// Keeps only the first items of each list. The rest are passed over unchecked, at a fraction of the cost.
    pub fn parse_with_short_lists(text: &str, most_items: usize) -> Result<Json, JsonError> {
        let mut parser = Parser { text, at: 0, most_items };
        let value = parser.value(0)?;
        if parser.peek().is_some() { Err(JsonError::Malformed) } else { Ok(value) }
    }

    /// An object's members; nothing for any other value.
    pub fn members(&self) -> &[(String, Json)] {
        if let Json::Object(members) = self { members } else { &[] }
    }

    /// The last member of that name, as in JavaScript.
    pub fn get(&self, name: &str) -> Option<&Json> {
        self.members().iter().rev().find(|(key, _)| key == name).map(|(_, value)| value)
    }

    /// The text of a string or the spelling of a number.
    pub fn scalar(&self) -> Option<&str> {
        if let Json::Text(text) | Json::Number(text) = self { Some(text) } else { None }
    }

    /// Whether `test` holds for any value at any depth, given the name of the nearest member above it.
    pub fn any(&self, name: &str, test: &dyn Fn(&str, &Json) -> bool) -> bool {
        match self {
            Json::List(items) => items.iter().any(|item| item.any(name, test)),
            Json::Object(members) => members.iter().any(|(key, value)| value.any(key, test)),
            leaf => test(name, leaf),
        }
    }

    /// Appends the compact spelling.
    pub fn write(&self, out: &mut String) {
        match self {
            Json::Null => out.push_str("null"),
            Json::Bool(value) => out.push_str(if *value { "true" } else { "false" }),
            Json::Number(spelling) => out.push_str(spelling),
            Json::Text(text) => write_text(text, out),
            Json::List(items) => {
                out.push('[');
                for (index, item) in items.iter().enumerate() {
                    out.push_str(if index > 0 { "," } else { "" });
                    item.write(out);
                }
                out.push(']');
            }
            Json::Object(members) => {
                out.push('{');
                for (index, (key, value)) in members.iter().enumerate() {
                    out.push_str(if index > 0 { "," } else { "" });
                    write_text(key, out);
                    out.push(':');
                    value.write(out);
                }
                out.push('}');
            }
        }
    }
}

/// Appends `text` as a JSON string.
pub fn write_text(text: &str, out: &mut String) {
    out.push('"');
    for character in text.chars() {
        match character {
            '"' | '\\' => out.extend(['\\', character]),
            '\n' => out.push_str("\\n"),
            '\0'..'\x20' => {
                out.push_str("\\u00");
                out.push_str(&to_hex(&[character as u8]));
            }
            _ => out.push(character),
        }
    }
    out.push('"');
}

struct Parser<'a> {
    text: &'a str,
    at: usize,
    most_items: usize,
}

impl<'a> Parser<'a> {
    fn take_while(&mut self, wanted: fn(u8) -> bool) -> &'a str {
        let rest = self.text.get(self.at..).unwrap_or_default();
        let length = rest.bytes().take_while(|byte| wanted(*byte)).count();
        self.at += length;
        rest.get(..length).unwrap_or_default()
    }

    fn peek(&mut self) -> Option<u8> {
        self.take_while(|byte| matches!(byte, b' ' | b'\t' | b'\n' | b'\r'));
        self.text.as_bytes().get(self.at).copied()
    }

    fn eat(&mut self, wanted: u8) -> bool {
        let found = self.peek() == Some(wanted);
        self.at += usize::from(found);
        found
    }

    fn expect(&mut self, wanted: u8) -> Result<(), JsonError> {
        if self.eat(wanted) { Ok(()) } else { Err(JsonError::Malformed) }
    }

    fn value(&mut self, depth: usize) -> Result<Json, JsonError> {
        if depth > MAX_DEPTH {
            return Err(JsonError::TooDeep);
        }
        if self.eat(b'[') {
            let mut items = Vec::new();
            while !self.eat(b']') {
                if !items.is_empty() {
                    self.expect(b',')?;
                }
                if items.len() == self.most_items {
                    self.skip_to_end_of_list().ok_or(JsonError::Malformed)?;
                } else {
                    items.push(self.value(depth + 1)?);
                }
            }
            return Ok(Json::List(items));
        }
        if self.eat(b'{') {
            let mut members = Vec::new();
            while !self.eat(b'}') {
                if !members.is_empty() {
                    self.expect(b',')?;
                }
                self.expect(b'"')?;
                let key = self.string().ok_or(JsonError::Malformed)?;
                self.expect(b':')?;
                members.push((key, self.value(depth + 1)?));
            }
            return Ok(Json::Object(members));
        }
        if self.eat(b'"') {
            return self.string().map(Json::Text).ok_or(JsonError::Malformed);
        }
        match self.take_while(|byte| byte.is_ascii_alphanumeric() || matches!(byte, b'+' | b'-' | b'.')) {
            "null" => Ok(Json::Null),
            "true" => Ok(Json::Bool(true)),
            "false" => Ok(Json::Bool(false)),
            word if is_number(word) => Ok(Json::Number(word.into())),
            _ => Err(JsonError::Malformed),
        }
    }

    fn skip_to_end_of_list(&mut self) -> Option<()> {
        let (bytes, mut at, mut depth, mut in_string) = (self.text.as_bytes(), self.at, 0usize, false);
        loop {
            match (*bytes.get(at)?, in_string) {
                (b'"', _) => in_string = !in_string,
                (b'\\', true) => at += 1,
                (b'[', false) => depth += 1,
                (b']', false) if depth == 0 => break,
                (b']', false) => depth -= 1,
                _ => {}
            }
            at += 1;
        }
        self.at = at;
        Some(())
    }

    /// The rest of a string whose opening quote has been read.
    fn string(&mut self) -> Option<String> {
        let mut text = String::new();
        loop {
            text.push_str(self.take_while(|byte| !matches!(byte, b'"' | b'\\' | 0..0x20)));
            match self.next(1)? {
                "\"" => return Some(text),
                "\\" => text.push(self.escape()?),
                _ => return None,
            }
        }
    }

    fn next(&mut self, length: usize) -> Option<&'a str> {
        self.at += length;
        self.text.get(self.at - length..self.at)
    }

    fn escape(&mut self) -> Option<char> {
        let letter = self.next(1)?.as_bytes()[0];
        if letter != b'u' {
            let index = b"\"\\/bfnrt".iter().position(|known| *known == letter)?;
            return Some(char::from(b"\"\\/\x08\x0c\n\r\t"[index]));
        }
        let first = self.code_unit()?;
        char::from_u32(first).or_else(|| {
            self.next(2).filter(|mark| *mark == "\\u")?;
            let (high, low) = (first - 0xd800, self.code_unit()?.wrapping_sub(0xdc00));
            char::from_u32(0x10000 + (high << 10) + (low & 0x3ff)).filter(|_| high < 0x400 && low < 0x400)
        })
    }

    fn code_unit(&mut self) -> Option<u32> {
        self.next(4)?.chars().try_fold(0, |unit, digit| Some(unit * 16 + digit.to_digit(16)?))
    }
}

/// Whether `word` is a number by RFC 8259, section 6.
pub fn is_number(word: &str) -> bool {
    fn digits(bytes: &[u8]) -> Option<&[u8]> {
        let count = bytes.iter().take_while(|byte| byte.is_ascii_digit()).count();
        (count > 0).then(|| &bytes[count..])
    }
    let whole = match word.strip_prefix('-').unwrap_or(word).as_bytes() {
        [b'0', rest @ ..] => Some(rest),
        other => digits(other),
    };
    let fraction = whole.and_then(|rest| if let [b'.', rest @ ..] = rest { digits(rest) } else { Some(rest) });
    let exponent = fraction.and_then(|rest| match rest {
        [b'e' | b'E', b'+' | b'-', rest @ ..] | [b'e' | b'E', rest @ ..] => digits(rest),
        _ => Some(rest),
    });
    exponent.is_some_and(<[u8]>::is_empty)
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_long_list_is_cut_and_what_follows_it_is_kept() {
        let text = r#"{"rows":[1,2,["]"],{"a":"\\\"]["},5],"errors":[7]}"#;
        let cut = Json::parse_with_short_lists(text, 2);
        assert_eq!(cut, Json::parse(r#"{"rows":[1,2],"errors":[7]}"#));
        assert_eq!(Json::parse_with_short_lists("[1,2,[3]", 2), Err(JsonError::Malformed));
    }
}
