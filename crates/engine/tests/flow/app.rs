//! A made-up app on virtual time. Requests are written as `/path` for a GET, or `/path BODY` for a POST that reads.

use forefetch_engine::config::Rule;
use forefetch_engine::flow::{Element, Flow, Intent};
use forefetch_engine::json::Json;
use forefetch_engine::request::{Call, Class, Classifier, Read, Request};
use forefetch_engine::stored::{decode, encode};
use forefetch_engine::time::{DAY, Day, HOUR, MINUTE, Millis, Moment};

pub const ORIGIN: &str = "https://app.example";

#[derive(Clone)]
pub struct App {
    pub flow: Flow,
    pub now: Moment,
}

/// Nothing if the engine would not hand it to flow variables.
pub fn try_read(request: &str) -> Option<Read> {
    let (path, body) = request.split_once(' ').unwrap_or((request, ""));
    let content_type =
        if body.starts_with(['{', '[']) { "application/json" } else { "application/x-www-form-urlencoded" };
    let headers = if body.is_empty() { vec![] } else { vec![("content-type".into(), content_type.into())] };
    let (method, url) = (if body.is_empty() { "GET" } else { "POST" }, format!("{ORIGIN}{path}"));
    let call = Call { method, url: &url, headers: &headers, body, ..Call::default() };
    let rule = Rule { read_only: true, ..Rule::default() };
    match (Classifier { rule: &rule, page_origin: ORIGIN, credential_names: &[] }).classify(&call) {
        Class::Read(admitted) => Some(admitted.read),
        _ => None,
    }
}

pub fn read(request: &str) -> Read {
    try_read(request).unwrap_or_else(|| panic!("not a read: {request}"))
}

pub fn spell(request: &Request) -> String {
    format!("{} {}", request.url.strip_prefix(ORIGIN).unwrap(), request.body).trim_end().into()
}

impl App {
    /// On Tuesday 6 January 2026 at 09:00 UTC.
    pub fn new() -> App {
        App { flow: Flow::default(), now: Moment::utc(Millis::from(Day::from_date(2026, 1, 6).0) * DAY + 9 * HOUR) }
    }

    pub fn wait(&mut self, ms: Millis) -> &mut App {
        self.now.ms += ms;
        self
    }

    /// A page load some minutes later. Only what is stored survives it.
    pub fn load(&mut self, page: &str) -> &mut App {
        self.flow = decode(&encode(&self.flow)).unwrap();
        self.wait(2 * MINUTE);
        self.flow.begin_visit(self.now);
        self.route(page)
    }

    pub fn route(&mut self, page: &str) -> &mut App {
        self.flow.route(&format!("{ORIGIN}{page}"), self.now);
        self.wait(50)
    }

    pub fn get(&mut self, request: &str) -> &mut App {
        self.flow.read(&read(request), self.now);
        self.wait(50)
    }

    pub fn reply(&mut self, request: &str, body: &str) -> &mut App {
        self.flow.response(&read(request), &Json::parse(body).unwrap(), self.now);
        self
    }

    pub fn fetch(&mut self, request: &str, body: &str) -> &mut App {
        self.get(request).wait(250).reply(request, body)
    }

    pub fn prefetched(&mut self, request: &str, body: &str, probability: f32) -> &mut App {
        self.wait(300);
        self.flow.prefetched(&read(request), &Json::parse(body).unwrap(), probability, self.now);
        self
    }

    /// Without an intent, a click.
    pub fn act(&mut self, intent: Option<Intent>, name: &str, link: &str, values: &[(&str, &str)]) -> &mut App {
        let link = if link.is_empty() { String::new() } else { format!("{ORIGIN}{link}") };
        let values: Vec<_> = values.iter().map(|(name, value)| (name.to_string(), value.to_string())).collect();
        let element = Element { name, link: &link, values: &values, rows: &[] };
        self.wait(3000);
        match intent {
            Some(intent) => self.flow.intent(intent, &element, self.now),
            None => self.flow.click(&element, self.now),
        }
        self.wait(50)
    }

    pub fn click(&mut self, name: &str, values: &[(&str, &str)]) -> &mut App {
        self.act(None, name, "", values)
    }

    pub fn hover(&mut self, link: &str) -> &mut App {
        self.act(Some(Intent::Hover), "a", link, &[])
    }

    /// Hovers and clicks a link in a single-page app.
    pub fn follow(&mut self, link: &str) -> &mut App {
        self.hover(link).act(None, "a", link, &[]).route(link)
    }

    pub fn proposals(&mut self) -> Vec<(String, f32)> {
        self.flow.propose(self.now).iter().map(|proposal| (spell(&proposal.request), proposal.probability)).collect()
    }

    pub fn chance(&mut self, request: &str) -> f32 {
        self.proposals().iter().find(|(proposed, _)| proposed == request).map_or(0.0, |(_, chance)| *chance)
    }

    /// Asserts that these, in any order, are all the proposals above `least`.
    #[track_caller]
    pub fn expect(&mut self, least: f32, requests: &[impl AsRef<str>]) -> &mut App {
        let proposals = self.proposals();
        let mut found: Vec<_> = proposals.iter().filter(|(_, chance)| *chance > least).map(|(it, _)| &**it).collect();
        let mut wanted: Vec<_> = requests.iter().map(AsRef::as_ref).collect();
        found.sort();
        wanted.sort();
        assert_eq!(found, wanted, "{proposals:#?}");
        self
    }

    #[track_caller]
    pub fn expect_nothing(&mut self) -> &mut App {
        self.expect(0.0, &[""; 0])
    }
}

/// Repeatable random numbers (SplitMix64).
pub struct Dice(pub u64);

impl Dice {
    pub fn roll(&mut self, sides: u64) -> u64 {
        self.0 = self.0.wrapping_add(0x9E37_79B9_7F4A_7C15);
        let mixed = (self.0 ^ self.0 >> 30).wrapping_mul(0xBF58_476D_1CE4_E5B9);
        let mixed = (mixed ^ mixed >> 27).wrapping_mul(0x94D0_49BB_1331_11EB);
        (mixed ^ mixed >> 31) % sides
    }

    pub fn uuid(&mut self) -> String {
        let mut part = |digits: usize| format!("{:0digits$x}", self.roll(1 << (4 * digits)));
        [part(8), part(4), part(4), part(4), part(12)].join("-")
    }
}
