//! Tells a write that only remembers how a screen is being looked at: where the user is, or a list's page and order.

use crate::json::Json;
use crate::request::words::WordList;
use crate::time::{Millis, SECOND};
use crate::url::{Url, decode, without_query};

/// A view is saved once it has stood still for a moment.
const SAVED_WITHIN: Millis = 3 * SECOND;
const MAX_SETTINGS: usize = 16;
/// A report of a place has room for its title and a time, and not for a record.
const MOST_MEMBERS: usize = 3;

/// The settings of the lists that the app has asked for in a new way, since the user last pressed anything.
#[derive(Default)]
pub struct ViewSettings {
    values: Vec<String>,
    at: Millis,
}

impl ViewSettings {
    pub fn see_read(&mut self, url: &Url, body: Option<&Json>, now: Millis) {
        if now - self.at > SAVED_WITHIN {
            self.forget();
        }
        let members = body.map_or(&[][..], Json::members).iter().filter_map(|(name, it)| Some((&**name, it.scalar()?)));
        for (name, value) in url.params().chain(members) {
            if is_setting(&decode(name, true)) && self.values.len() < MAX_SETTINGS {
                self.values.push(decode(value, true).into());
                self.at = now;
            }
        }
    }

    pub fn forget(&mut self) {
        self.values.clear();
    }

    /// A press is answered by its write first, or by reads that check a record. Here it has changed a list, and the
    /// write only repeats how.
    pub fn are_saved_by(&self, sent: &Json, now: Millis) -> bool {
        let is_shown = |value: &str| self.values.iter().any(|shown| shown == value);
        now - self.at <= SAVED_WITHIN && sent.any("", &|name, it| is_setting(name) && it.scalar().is_some_and(is_shown))
    }
}

fn is_setting(name: &str) -> bool {
    const NAMES: WordList = WordList::new(
        "page pagesize page_size perpage per_page offset skip limit sort sorting sortby sort_by orderby order_by \
         ordering groupby group_by",
    );
    NAMES.has(bare(name))
}

/// Whether a write says little but where the user is.
pub fn reports_page(sent: &Json, page_url: &str) -> bool {
    // A router's path lacks the app's base, and may stand in the fragment.
    let places = [without_query(page_url), without_query(Url::split(page_url).fragment)];
    let is_place = |path: &str| path.contains('/') && places.iter().any(|place| place.ends_with(path));
    let is_here = |text: &str| is_place(without_query(text.trim_start_matches('#')));
    let members = sent.members();
    members.len() <= MOST_MEMBERS
        && members.iter().all(|(_, value)| value.scalar().is_some())
        && members.iter().any(|(_, value)| value.scalar().is_some_and(is_here))
}

/// Whether a query does nothing but choose the members of its reply, and so holds nobody's values.
pub fn is_selection(url: &Url) -> bool {
    const NAMES: WordList = WordList::new("fields field select attributes properties props only");
    !url.query.is_empty() && url.params().all(|(name, _)| NAMES.has(bare(&decode(name, true))))
}

/// Without the marks of `$select`, `_sort` and `fields[]`.
fn bare(name: &str) -> &str {
    crate::url::cut(name.trim_start_matches(['$', '_']), b'[').0
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_report_holds_the_page_and_little_else() {
        for (page, sent, expected) in [
            ("/desk/orders?tab=2", r#"{"at":"/orders"}"#, true),
            ("/#/orders/7?tab=2", r##"{"route":"#/orders/7","title":"Order"}"##, true),
            ("/orders", r#"{"url":"https://app.test/orders?tab=2"}"#, true),
            ("/orders", r#"{"at":"/stock"}"#, false),
            ("/orders", r#"{"state":"orders"}"#, false),
            ("/orders", r#"{"back":"/orders","lines":[1]}"#, false),
        ] {
            assert_eq!(
                reports_page(&Json::parse(sent).unwrap(), &format!("https://app.test{page}")),
                expected,
                "{sent}"
            );
        }
    }
}
