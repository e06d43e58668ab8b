//! Tells a GET that reads from one that acts, by what it does. The next app has other words for its actions, but an
//! action everywhere follows a press, opens no screen, and brings nothing to show.

use crate::calls::Occasion;
use crate::id::Id;
use crate::request::Request;
use crate::request::protocols::Habit;
use crate::stored::Storable;
use crate::url::Url;

const MAX_OPERATIONS: usize = 16;

/// One route may do many things, as `?cmd=list` and `?cmd=pause` do, so each is judged by itself.
#[derive(Clone, Copy, Default, Storable)]
struct Operation {
    words: u16,
    /// A screen has made it as it loaded, and has had data from it then.
    loads: bool,
    loads_data: bool,
    /// It has brought data, or the app has made it by itself.
    is_cleared: bool,
    /// When a press last led to it, it brought a bare acknowledgement.
    acknowledged: bool,
}

impl Operation {
    fn acts(&self) -> bool {
        self.acknowledged && !self.loads
    }

    /// Judging the name is slow, so it is asked last.
    fn reads(&self, is_ambiguous: &dyn Fn() -> bool) -> bool {
        self.loads_data || (self.loads || self.is_cleared) && !is_ambiguous()
    }
}

/// The latest last.
#[derive(Clone, Default, Storable)]
pub struct Purpose(Vec<Operation>);

impl Purpose {
    pub fn is_unknown(&self) -> bool {
        self.0.is_empty()
    }

    /// Whether it has been seen to read. One that has never been made goes by the rest of its route.
    pub fn reads(&self, request: &Request, is_ambiguous: &dyn Fn() -> bool) -> bool {
        match self.get(request) {
            Some(operation) => operation.reads(is_ambiguous),
            None => self.0.iter().all(|operation| operation.reads(&|| false)) && !is_ambiguous(),
        }
    }

    pub fn acts(&self, request: &Request) -> bool {
        self.get(request).is_some_and(Operation::acts)
    }

    pub fn is_loaded_by_a_screen(&self, request: &Request) -> bool {
        self.get(request).is_some_and(|operation| operation.loads)
    }

    pub fn note_call(&mut self, request: &Request, occasion: Occasion) {
        let operation = self.touch(request);
        operation.loads |= occasion == Occasion::Loading;
        operation.is_cleared |= occasion == Occasion::Unprompted && !operation.acknowledged;
    }

    pub fn note_reply(&mut self, request: &Request, occasion: Occasion, is_data: bool) {
        let operation = self.touch(request);
        operation.loads_data |= is_data && occasion == Occasion::Loading;
        if is_data || occasion == Occasion::Press {
            (operation.is_cleared, operation.acknowledged) = (is_data, !is_data);
        }
    }

    fn get(&self, request: &Request) -> Option<&Operation> {
        let words = words_of(request);
        self.0.iter().find(|operation| operation.words == words)
    }

    fn touch(&mut self, request: &Request) -> &mut Operation {
        let words = words_of(request);
        let known = self.0.iter().position(|operation| operation.words == words).map(|index| self.0.remove(index));
        if self.0.len() >= MAX_OPERATIONS {
            self.0.remove(self.0.iter().position(|operation| operation.reads(&|| false)).unwrap_or(0));
        }
        let last = self.0.len();
        self.0.push(known.unwrap_or(Operation { words, ..Operation::default() }));
        &mut self.0[last]
    }
}

/// A checksum of whatever could name an operation: the parameters that hold a word, and the headers that choose one.
fn words_of(request: &Request) -> u16 {
    let is_word = |value: &&str| value.starts_with(char::is_alphabetic) && value.matches(char::is_numeric).count() < 2;
    let params = Url::split(&request.url).params().map(|(_, value)| value).filter(is_word);
    let headers = request.headers.iter().filter(|(name, _)| Habit::Operation.has(name)).map(|(_, value)| &**value);
    params.chain(headers).fold(0, |sum, word| sum ^ Id::checksum(word.as_bytes()).0 as u16)
}

#[cfg(test)]
mod tests {
    use super::*;

    fn get(query: &str) -> Request {
        Request { url: format!("https://app.test/api?{query}"), ..Request::default() }
    }

    #[test]
    fn a_read_does_not_speak_for_an_action_at_the_same_address() {
        let mut purpose = Purpose::default();
        purpose.note_call(&get("cmd=list&id=1"), Occasion::Loading);
        assert!(purpose.reads(&get("cmd=show&id=2"), &|| false) && !purpose.reads(&get("cmd=list&id=2"), &|| true));
        purpose.note_reply(&get("cmd=pause&id=1"), Occasion::Press, false);
        assert!(purpose.acts(&get("cmd=pause&id=2")) && !purpose.reads(&get("cmd=pause&id=2"), &|| false));
        assert!(purpose.reads(&get("cmd=list&id=2"), &|| false) && !purpose.reads(&get("cmd=show&id=2"), &|| false));
    }

    #[test]
    fn a_report_that_was_once_empty_reads_again() {
        let (mut purpose, report) = (Purpose::default(), get("day=1"));
        purpose.note_reply(&report, Occasion::Press, false);
        purpose.note_reply(&report, Occasion::Press, true);
        assert!(purpose.reads(&report, &|| false) && !purpose.acts(&report));
    }
}
