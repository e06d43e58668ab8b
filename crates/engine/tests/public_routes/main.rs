//! Scores the rules for reads and actions on the routes of real products. README.md gives these figures, and
//! `--nocapture` lists the routes behind them.

mod table;
mod visits;

use forefetch_engine::request::{Class, is_ambiguous_name};
use forefetch_engine::url::Url;

use self::table::{Route, routes};
use self::visits::is_sent_ahead;

/// How many GETs that do or do not act have this fault: of the tuned products, and of those held out.
fn count(title: &str, acts: bool, has_fault: impl Fn(&Route) -> bool) -> [usize; 2] {
    let mut counts = [0, 0];
    for route in routes().iter().filter(|route| route.method == "GET" && route.acts == acts && has_fault(route)) {
        println!("{title}\t{}\t{}", route.product, route.url);
        counts[usize::from(!route.tuned)] += 1;
    }
    counts
}

fn is_admitted(route: &Route) -> bool {
    matches!(route.class(), Class::Read(_))
}

fn is_ambiguous(route: &Route) -> bool {
    is_admitted(route) && is_ambiguous_name(&Url::split(&route.url))
}

#[test]
fn no_other_method_than_get_is_admitted() {
    let (gets, others): (Vec<_>, Vec<_>) = routes().into_iter().partition(|route| route.method == "GET");
    assert_eq!([gets.len(), others.len()], [394, 29]);
    assert!(!others.iter().any(is_admitted));
}

#[test]
fn by_name_alone() {
    let counts = [
        count("action", true, |_| true),
        count("action that passes", true, |route| is_admitted(route) && !is_ambiguous(route)),
        count("read", false, |_| true),
        count("read taken for an action", false, |route| !is_admitted(route)),
        count("read held back", false, is_ambiguous),
    ];
    assert_eq!(counts, [[104, 103], [22, 48], [131, 56], [1, 1], [0, 0]]);
}

#[test]
fn actions_that_are_sent_ahead_after_a_daily_press() {
    // Where one path does both, the app has shown the engine a read of the very same route.
    let (all, home) = (routes(), Route::home());
    let twin = |action: &Route| {
        all.iter().find(|read| !read.acts && read.product == action.product && read.label() == action.label())
    };
    let sent = count("action sent", true, |route| is_sent_ahead(twin(route).unwrap_or(&home), route, false));
    assert_eq!(sent, [7, 36]);
}

#[test]
fn reads_that_are_never_sent_ahead() {
    let home = Route::home();
    let on_a_screen = count("read lost on a screen", false, |route| !is_sent_ahead(&home, route, true));
    let on_a_press = count("read lost on a press", false, |route| !is_sent_ahead(&home, route, false));
    assert_eq!([on_a_screen, on_a_press], [[1, 1], [5, 3]]);
}
