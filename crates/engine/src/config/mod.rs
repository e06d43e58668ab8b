//! The owner's options, with their defaults.

use crate::cache::Policy;
use crate::time::{Millis, SECOND};

/// The default over HTTP/2 and HTTP/3, where prefetches take no connection from the app: all of a large page's reads.
pub const MULTIPLEXED_CONCURRENCY: usize = 8;

/// A visit's side in the comparison that the option `holdout` asks for.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub enum Arm {
    /// Nothing is being compared. This is so under `mode: "observe"` too.
    #[default]
    None,
    Prefetching,
    HeldOut,
}

#[derive(Clone)]
pub struct Config {
    /// Names whose model and cache this is; a digest of the app and the user.
    pub profile: crate::id::Id,
    /// Requests to this origin get short labels, the prefetch marker and conditional headers.
    pub page_origin: String,
    /// Property lists are learned per device class.
    pub device: String,
    /// Decide everything, and send nothing.
    pub observe: bool,
    pub arm: Arm,
    /// The share of hits that are read again.
    pub audit: f32,
    /// The lifetime where neither a rule nor the server states one.
    pub max_age: Millis,
    pub max_waste: f32,
    pub min_probability: f32,
    pub concurrency: usize,
    /// The same for a screen that is loading or pointed at.
    pub screen_concurrency: usize,
    /// The main pointer cannot hover.
    pub is_touch: bool,
    pub cache: Policy,
    pub rules: Vec<Rule>,
    /// Names of readable cookies that are no part of a hit's check.
    pub ignore_cookies: Vec<String>,
    /// Lower-case names of request headers that do not change the answer.
    pub ignore_headers: Vec<String>,
    /// The owner says who is signed in, so a new opaque token is a renewal.
    pub names_user: bool,
    /// Whether the `headers` option can be asked for credentials.
    pub has_headers: bool,
    /// Whether requests are built from flow variables and the map.
    pub flow: bool,
    /// Whether summaries are collected for the sync server.
    pub sync: bool,
    /// The option `map` is set, and wins over the sync server's.
    pub has_map: bool,
    /// Whether decisions, the evidence for advice and the action log are produced. Simulations run faster without.
    pub explain: bool,
}

impl Default for Config {
    fn default() -> Config {
        Config {
            profile: Default::default(),
            page_origin: String::new(),
            device: String::new(),
            observe: false,
            arm: Arm::None,
            audit: 0.0,
            max_age: 60 * SECOND,
            max_waste: 0.25,
            min_probability: 0.02,
            // Leaves the app two of the six connections that browsers open to an HTTP/1.1 host.
            concurrency: 4,
            screen_concurrency: 6,
            is_touch: false,
            cache: Policy::default(),
            rules: Vec::new(),
            ignore_cookies: Vec::new(),
            ignore_headers: Vec::new(),
            names_user: false,
            has_headers: false,
            flow: true,
            sync: false,
            has_map: false,
            explain: true,
        }
    }
}

#[derive(Clone, Debug)]
pub struct Rule {
    pub read_only: bool,
    pub prefetch: bool,
    /// Overrides cache headers.
    pub max_age: Option<Millis>,
    pub reuse: bool,
    pub ignore_params: Vec<String>,
    /// By how much the time values of two reads may differ, for them to be the same.
    pub time_tolerance: Millis,
    pub priority: f32,
    /// Whether this write drops only what [`Owner::invalidates`] matches.
    pub narrows: bool,
    pub share: bool,
    pub segment: Option<String>,
    pub properties: Vec<String>,
}

/// What applies where no rule matches.
pub static PLAIN: Rule = Rule {
    read_only: false,
    prefetch: true,
    max_age: None,
    reuse: false,
    ignore_params: Vec::new(),
    time_tolerance: 0,
    priority: 1.0,
    narrows: false,
    share: false,
    segment: None,
    properties: Vec::new(),
};

impl Default for Rule {
    fn default() -> Rule {
        PLAIN.clone()
    }
}

impl Config {
    pub fn rule(&self, index: Option<usize>) -> &Rule {
        index.and_then(|index| self.rules.get(index)).unwrap_or(&PLAIN)
    }
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Match {
    /// One of `ignores`, or an origin that is not tracked.
    Ignored,
    /// An origin that is not tracked, and might be the app's API. Its calls are only counted, for the advice.
    Watched,
    /// With the index of the first rule that matches, if one does.
    Tracked(Option<usize>),
}

/// The owner's patterns. They may be JavaScript functions, so the host matches them.
pub trait Owner {
    fn matches(&self, url: &str) -> Match;

    /// Whether `url` is among what `rule` invalidates or, with no rule, what `invalidate()` was given.
    fn invalidates(&self, rule: Option<usize>, url: &str) -> bool;

    /// Whether `only` is set, and does not cover `url`.
    fn leaves_out(&self, _url: &str) -> bool {
        false
    }

    /// Whether `ignores` covers a page or a link, of any origin.
    fn ignores_page(&self, _url: &str) -> bool {
        false
    }

    /// Whether anybody listens to the event `expect`.
    fn expects_screens(&self) -> bool {
        false
    }

    /// Whether `url` is among `pages`.
    fn lists_page(&self, _url: &str) -> bool {
        false
    }

    /// Whether `url` is among `pages`, and the browser can prefetch it as a navigation.
    fn allows_page(&self, _url: &str) -> bool {
        false
    }
}

/// An owner that treats every URL alike.
impl Owner for Match {
    fn matches(&self, _: &str) -> Match {
        *self
    }

    fn invalidates(&self, _: Option<usize>, _: &str) -> bool {
        true
    }
}
