//! Routes that are left to the app whatever their method, known by their names.

use super::label::is_value;
use super::vocabulary::{
    BOUNDS, COMMANDS, CREDENTIAL, DISPATCH_PARAMS, DOUBTFUL_VERBS, FEDERATION, JOINED_SIGN_IN, JOINED_SIGN_OUT,
    LOOSE_DISPATCH_PARAMS, Meaning, SEARCH_PARAMS, folded, may_begin_with_verb, meaning_of, meanings_in,
};
use super::words::{WordList, words};
use crate::url::{Url, cut, decode, split};

/// In rising order of consequence.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub enum Hazard {
    None,
    /// Hands out or checks a credential. Never served, though it changes no data.
    Credential,
    /// A GET that is named for a change.
    Change,
    SignIn,
    SignOut,
}

/// What one name, such as a path's segment, says that it does. `verb_first` is for the names of parameters, where a
/// verb further on is a description: `ask_before_delete`.
fn action_in(name: &str, verb_first: bool) -> Hazard {
    let name = &*folded(name);
    let meanings = meanings_in(name);
    let is_alone = meanings.len() == 1;
    let (mut hazard, mut erases) = (Hazard::None, false);
    for (at, meaning) in meanings.into_iter().enumerate() {
        let may_be_verb = at == 0 || !verb_first;
        match meaning {
            Some(Meaning::Question) if at == 0 => return Hazard::None,
            Some(Meaning::SignOut) => hazard = Hazard::SignOut,
            Some(Meaning::Leave) if is_alone => hazard = Hazard::SignOut,
            Some(Meaning::SignIn) if !verb_first => hazard = hazard.max(Hazard::SignIn),
            Some(Meaning::Erase) if may_be_verb => (hazard, erases) = (hazard.max(Hazard::Change), true),
            Some(Meaning::Change) if may_be_verb => hazard = hazard.max(Hazard::Change),
            Some(Meaning::ChangeOrNoun) if at == 0 && !is_alone => hazard = Hazard::Change,
            // The name of something about the action.
            Some(Meaning::Terms) if hazard != Hazard::None => return Hazard::None,
            Some(Meaning::Record) if hazard != Hazard::None && !erases => return Hazard::None,
            Some(Meaning::Topic) if hazard >= Hazard::SignIn => return Hazard::None,
            _ => {}
        }
    }
    match () {
        () if name.len() < 6 => hazard,
        () if JOINED_SIGN_OUT.found_in(name) => Hazard::SignOut,
        () if !verb_first && JOINED_SIGN_IN.found_in(name) => hazard.max(Hazard::SignIn),
        () => hazard,
    }
}

fn credential_in(name: &str) -> Hazard {
    if CREDENTIAL.found_in(name) { Hazard::Credential } else { Hazard::None }
}

/// For a GraphQL operation or field. Its grammar says whether it changes data.
pub fn hazard_of_name(name: &str) -> Hazard {
    Some(action_in(name, false)).filter(|hazard| *hazard >= Hazard::SignIn).unwrap_or_else(|| credential_in(name))
}

pub fn hazard_of_url(url: &Url) -> Hazard {
    let path = decode(url.path, false);
    let mut hazard = credential_in(&path);
    let (mut before_last, mut last) = ("", "");
    for segment in split(&path, b'/').filter(|segment| !segment.is_empty()) {
        // As in `/sign/out` and `/trash/empty`.
        let named = match meaning_of(&[last.as_bytes(), segment.as_bytes()]) {
            Some(Meaning::SignOut) => Hazard::SignOut,
            Some(Meaning::Erase) => Hazard::Change,
            _ if segment.eq_ignore_ascii_case("slo") && FEDERATION.found_in(&path) => Hazard::SignOut,
            _ => action_in(cut_extension(segment), false),
        };
        (hazard, before_last, last) = (hazard.max(named), last, segment);
    }
    // As in `/cart/update` and `/teams/7/switch`: at the end of a path, a verb is no noun.
    let last = meaning_of(&[cut_extension(last).as_bytes()]);
    if last == Some(Meaning::ChangeOrNoun) || (last == Some(Meaning::ChangeAfterId) && is_value(before_last)) {
        hazard = hazard.max(Hazard::Change);
    }
    for (name, value) in url.params() {
        let value = decode(value, true);
        hazard = hazard.max(if may_dispatch(name) {
            let is_verb = meaning_of(&[value.as_bytes()]) == Some(Meaning::ChangeOrNoun);
            let verb = if is_verb { Hazard::Change } else { Hazard::None };
            split(&value, b'/').map(|part| action_in(part, false)).fold(credential_in(&value).max(verb), Hazard::max)
        } else if value.len() < 24 && JOINED_SIGN_OUT.found_in(&value) {
            Hazard::SignOut
        } else {
            action_in(&decode(name, true), true)
        });
    }
    hazard
}

/// Whether a name that is not taken for an action could still be one: it has an action's word, which other words
/// excuse or which may be a noun. `cancelById` acts and `cancel-reasons` reads, and no rule of spelling tells which.
pub fn is_ambiguous_name(url: &Url) -> bool {
    let in_path = split(&decode(url.path, false), b'/').any(|segment| has_action_word(cut_extension(segment)));
    let in_param = |(name, value)| is_ambiguous_param(&decode(name, true), &decode(value, true));
    (in_path || url.params().any(in_param)) && hazard_of_url(url) < Hazard::Change
}

fn has_action_word(name: &str) -> bool {
    let name = &*folded(name);
    let acts = |meaning: Meaning| {
        meaning.may_change() || matches!(meaning, Meaning::SignIn | Meaning::SignOut | Meaning::Leave)
    };
    meanings_in(name).into_iter().flatten().any(acts)
        || COMMANDS.found_in(name)
        || DOUBTFUL_VERBS.found_in(name)
        || words(name).any(may_begin_with_verb)
}

/// Most parameters are filters, such as `start` and `create_time`, so only the plainest verbs count in them.
fn is_ambiguous_param(name: &str, value: &str) -> bool {
    if may_dispatch(name) {
        return split(value, b'/').any(has_action_word);
    }
    let in_name = match meanings_in(&folded(name))[..] {
        [Some(only)] => only.may_change() && !BOUNDS.found_in(name),
        [first, ..] => matches!(first, Some(Meaning::Erase | Meaning::Change)),
        [] => false,
    };
    in_name || (!SEARCH_PARAMS.has(name) && is_command(value))
}

/// Any parameter may choose the operation, as in `?type=cancel` and `?name=set_limit`.
fn is_command(value: &str) -> bool {
    const LONGEST: usize = 48;
    if value.len() > LONGEST || value.contains([' ', ',']) {
        return false;
    }
    let value = &*folded(value);
    let is_verb = |word: &[u8]| may_begin_with_verb(word) || str::from_utf8(word).is_ok_and(|word| COMMANDS.has(word));
    matches!(meanings_in(value).first(), Some(Some(Meaning::Erase | Meaning::Change | Meaning::ChangeOrNoun)))
        || words(value).next().is_some_and(is_verb)
}

fn may_dispatch(param: &str) -> bool {
    DISPATCH_PARAMS.has(param) || LOOSE_DISPATCH_PARAMS.has(param)
}

/// Whether a parameter chooses the operation, so that one path does many things.
pub fn dispatches(url: &Url) -> bool {
    let is_word = |value: &str| value.starts_with(char::is_alphabetic);
    url.params().any(|(name, value)| DISPATCH_PARAMS.has(name) || (LOOSE_DISPATCH_PARAMS.has(name) && is_word(value)))
}

/// `salir.php` is `salir`, and `item.delete` stays whole.
fn cut_extension(segment: &str) -> &str {
    const EXTENSIONS: WordList = WordList::new("php asp aspx jsp do action html htm json cgi");
    let (stem, extension) = cut(segment, b'.');
    if !extension.is_empty() && EXTENSIONS.has(extension) { stem } else { segment }
}
