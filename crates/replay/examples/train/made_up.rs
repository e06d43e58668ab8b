//! Made-up teams using made-up apps. They supply what the public logs lack: clicks, bursts, writes and calendar habits.

use fastrand::Rng;
use forefetch_engine::id::Id;
use forefetch_engine::predict::{Action, Kind};
use forefetch_engine::time::{DAY, Day, HOUR, MINUTE, Millis, Moment};

use crate::trace::Trace;

/// One thing a user can do, and the requests that it causes.
#[derive(Clone)]
struct Screen {
    lead: Vec<Action>,
    requests: Vec<Action>,
    shuffled: bool,
    /// Its first request carries the date, so it is a new one every day.
    dated: bool,
    usual_pause: Millis,
}

#[derive(Clone, Copy)]
enum When {
    Always,
    Sometimes(f32),
    Weekday(i32),
    Fortnightly(i32),
    EveryOtherDay,
    /// The nth business day from the month's start (1) or end (-1).
    BusinessDay {
        nth: i32,
        direction: i32,
    },
    Until(i32),
    From(i32),
}

struct App {
    random: Rng,
    has_clicks: bool,
    /// Every screen is reached by the same button, as in a wizard.
    one_button: bool,
    has_loads: bool,
    /// The share of screens that are pages of their own.
    page_share: f32,
    pace: Millis,
    routes: Vec<Id>,
    /// What users open outside their routine, the popular first.
    library: Vec<Screen>,
    first_day: i32,
    days: i32,
}

pub fn team(seed: u64) -> Trace {
    let mut random = Rng::with_seed(seed);
    let (has_clicks, has_loads) = (random.f32() < 0.4, random.f32() < 0.6);
    let pace = pick(&mut random, &[1, 100, 1000, 4000, 10_000, 20_000, 60_000]);
    let routes = (0..pick(&mut random, &[1, 3, 8, 100])).map(|_| Id(random.u64(..))).collect();
    let (first_day, days) =
        (random.i32(19_000..21_000), pick(&mut random, &[2, 3, 4, 6, 8, 12, 20, 30, 50, 100, 130, 160]));
    let page_share = if has_loads { pick(&mut random, &[0.0, 0.15, 0.15, 1.0]) } else { 0.0 };
    let one_button = random.f32() < 0.2;
    let mut app = App {
        random,
        has_clicks,
        one_button,
        has_loads,
        page_share,
        pace,
        routes,
        library: Vec::new(),
        first_day,
        days,
    };
    app.library = (0..pick(&mut app.random, &[3, 4, 8, 20, 60, 500])).map(|_| app.screen()).collect();
    let (boot, shared_routine) = (app.boot(), app.routine());
    let (conformity, style) = (pick(&mut app.random, &[0.0, 0.5, 0.9, 1.0, 1.0, 1.0]), app.random.f32());
    let mut actions = Vec::new();
    for user in 0..(200 / days as usize).clamp(2, 40) {
        let routine = if app.random.f32() < conformity { shared_routine.clone() } else { app.routine() };
        let mut person = Person { app: &mut app, user, now: 0, actions: &mut actions };
        match style {
            ..0.8 => person.follow(&boot, &routine),
            0.8..0.92 => person.follow(&boot, &[]),
            _ => person.drop_in(),
        }
    }
    Trace::new("made-up", actions)
}

pub fn pick<T: Copy>(random: &mut Rng, choices: &[T]) -> T {
    choices[random.usize(..choices.len())]
}

impl App {
    fn action(&mut self, kind: Kind) -> Action {
        let id = Id(self.random.u64(..));
        Action { id, route: if kind == Kind::Read { pick(&mut self.random, &self.routes) } else { id }, kind }
    }

    fn screen(&mut self) -> Screen {
        let size = pick(&mut self.random, &[1, 1, 1, 1, 1, 1, 1, 1, 2, 3, 5])
            + usize::from(self.page_share > 0.5) * self.random.usize(..4);
        let clicks = if self.has_clicks { pick(&mut self.random, &[1, 1, 1, 2, 3]) } else { 0 };
        let mut lead: Vec<Action> = (0..clicks).map(|_| self.action(Kind::Click)).collect();
        if clicks > 1 || clicks == 1 && self.one_button {
            // Different filters, the same Search button.
            lead[clicks - 1] = Action { id: Id::of("search"), route: Id::of("search"), kind: Kind::Click };
        } else if self.has_loads && self.random.f32() < self.page_share {
            lead.push(self.action(Kind::Route));
        }
        let requests = (0..size).map(|_| self.action(Kind::Read)).collect();
        let usual_pause = if self.random.f32() < 0.05 { self.random.i64(MINUTE..6 * MINUTE) } else { self.pace };
        Screen { lead, requests, shuffled: self.random.bool(), dated: false, usual_pause }
    }

    fn boot(&mut self) -> Screen {
        let size = pick(&mut self.random, &[0, 0, 0, 1, 3, 4, 6, 10, 15]);
        let lead = if self.has_loads { vec![self.action(Kind::Route)] } else { Vec::new() };
        let requests = (0..size).map(|_| self.action(Kind::Read)).collect();
        Screen { lead, requests, shuffled: self.random.f32() < 0.7, dated: false, usual_pause: 0 }
    }

    fn routine(&mut self) -> Vec<(When, Screen)> {
        let mut routine = Vec::new();
        let varied = if self.days > 10 { 0.6 } else { 0.15 };
        for _ in 0..pick(&mut self.random, &[2, 2, 3, 3, 3, 4, 4, 5, 6, 14]) {
            let change = self.first_day + self.random.i32(0..self.days);
            let whens = match self.random.u32(..7) {
                _ if self.random.f32() > varied => vec![When::Always],
                0 if self.random.bool() => vec![When::Until(change), When::From(change)],
                0 => vec![When::Sometimes(self.random.f32())],
                1 => (0..5).map(When::Weekday).collect(),
                2 => vec![When::Until(change), When::From(change)],
                3 => vec![pick(&mut self.random, &[When::EveryOtherDay, When::Fortnightly(change % 14)])],
                4 if self.days < 40 => vec![When::Until(change), When::From(change)],
                5 | 4 if self.days > 40 => {
                    let (nth, direction) = (pick(&mut self.random, &[1, 1, 2, 3]), pick(&mut self.random, &[1, -1]));
                    vec![When::BusinessDay { nth, direction }; self.random.usize(1..5)]
                }
                _ => vec![When::Weekday(self.random.i32(0..5)); self.random.usize(1..4)],
            };
            for when in whens {
                let mut screen = self.screen();
                if self.random.f32() < 0.08 {
                    screen.requests.insert(0, self.action(Kind::Write));
                    screen.shuffled = false;
                }
                if self.random.f32() < 0.15 {
                    screen.dated = true;
                    screen.requests[0].route = screen.requests[0].id;
                }
                routine.push((when, screen));
            }
        }
        if self.days > 10 && self.random.f32() < 0.5 {
            // A routine that has nothing but its calendar.
            let month_end = When::BusinessDay { nth: 1, direction: -1 };
            let when = if self.days > 40 { month_end } else { When::Weekday(self.random.i32(0..5)) };
            let place = pick(&mut self.random, &[0, routine.len()]);
            routine.splice(place..place, (0..3).map(|_| (when, self.screen())));
        }
        if self.random.f32() < 0.15 {
            // Back to the same screen between the others, so that one step of context is not enough.
            let hub = self.screen();
            routine = routine.into_iter().flat_map(|(when, screen)| [(when, hub.clone()), (when, screen)]).collect();
        }
        routine
    }
}

struct Person<'a> {
    app: &'a mut App,
    user: usize,
    now: Millis,
    actions: &'a mut Vec<(usize, Moment, Action)>,
}

impl Person<'_> {
    /// Without a routine, clicks at random.
    fn follow(&mut self, boot: &Screen, routine: &[(When, Screen)]) {
        let random = &mut self.app.random;
        let noise = if routine.is_empty() { 0.85 } else { pick(random, &[0.0, 0.0, 0.0, 0.05, 0.15, 0.35]) };
        let (hour, jitter) = (random.i64(7..15) * HOUR, pick(random, &[0.02, 0.2, 0.8]));
        let (weekends, second_visit) = (random.f32() < 0.3, pick(random, &[0.0, 0.0, 0.0, 0.5]));
        // Some come back within minutes, with the page loaded again.
        let (rounds, break_length) =
            (pick(random, &[1, 1, 1, 1, 1, 5]), pick(random, &[0, 3000, MINUTE, 3 * MINUTE, 40 * MINUTE]));
        let days = if rounds > 1 { pick(random, &[1, 3]) } else { self.app.days };
        let joined = self.app.first_day + random.i32(0..3) + self.user as i32 / 2;
        let skew = pick(random, &[1, 1, 2, 4]);
        for day in (joined..joined + days).map(Day).filter(|day| weekends || day.is_business_day()) {
            self.now = Millis::from(day.0) * DAY + hour + (self.app.random.f32() * jitter * HOUR as f32) as Millis;
            for _ in 0..rounds {
                self.open(boot, jitter);
                for (when, screen) in routine {
                    if self.is_due(*when, day) {
                        self.open(screen, jitter);
                        self.wander(noise, skew);
                    }
                }
                self.wander(noise, skew);
                self.now += break_length;
            }
            if self.app.random.f32() < second_visit {
                self.now += self.app.random.i64(2 * HOUR..5 * HOUR);
                self.open(boot, jitter);
                self.wander(0.7, skew);
            }
        }
    }

    /// Short visits at any time: a home screen, something recent or new from the library, home again.
    fn drop_in(&mut self) {
        let mut home = self.app.library[0].requests[0];
        home.route = Id::of("home");
        let random = &mut self.app.random;
        let (stay, return_home, start_home) = (0.3 + 0.55 * random.f32(), random.f32().sqrt(), random.f32().powf(0.3));
        let (revisit, mut opened) = (0.7 * random.f32(), Vec::<Action>::new());
        self.now = Millis::from(self.app.first_day) * DAY;
        for _ in 0..self.app.random.usize(10..60) {
            self.now += HOUR + (self.app.random.f32().powi(2) * 4.0 * DAY as f32) as Millis;
            let (mut homeward, mut last) = (start_home, None);
            loop {
                let random = &mut self.app.random;
                let action = if random.f32() < homeward {
                    home
                } else if !opened.is_empty() && random.f32() < revisit {
                    opened[opened.len() - 1 - (random.f32().powi(4) * opened.len() as f32) as usize]
                } else {
                    // New material appears as the days pass, and the newest draws the most.
                    let week = (self.now / DAY) as usize / 5 * 2;
                    let library = &self.app.library[1..];
                    library[(week - (random.f32().powi(3) * 12.0) as usize) % library.len()].requests[0]
                };
                if last.replace(action) != Some(action) {
                    self.push(action);
                }
                opened.extend((action != home).then_some(action));
                homeward = if action == home { 0.0 } else { return_home };
                self.now += (1000.0 * (self.app.random.f32().powi(2) * 7.0).exp()) as Millis;
                if self.app.random.f32() > stay {
                    break;
                }
            }
        }
    }

    fn is_due(&mut self, when: When, day: Day) -> bool {
        match when {
            When::Always => true,
            When::Sometimes(chance) => self.app.random.f32() < chance,
            When::Weekday(weekday) => day.weekday() == weekday,
            When::Fortnightly(phase) => day.0 % 14 == phase,
            When::EveryOtherDay => day.0 % 2 == 0,
            When::Until(change) => day.0 < change,
            When::From(change) => day.0 >= change,
            When::BusinessDay { nth, direction } => {
                let to_edge =
                    (0..).map(|step| Day(day.0 - step * direction)).take_while(|other| other.date().1 == day.date().1);
                day.is_business_day() && to_edge.filter(|other| other.is_business_day()).count() as i32 == nth
            }
        }
    }

    fn wander(&mut self, chance: f32, skew: i32) {
        while self.app.random.f32() < chance {
            let place = self.app.random.f32().powi(skew) * self.app.library.len() as f32;
            self.open(&self.app.library[place as usize].clone(), 0.9);
        }
    }

    fn open(&mut self, screen: &Screen, jitter: f32) {
        self.now += (screen.usual_pause as f32 * (1.0 + jitter * (2.0 * self.app.random.f32() - 1.0))) as Millis;
        for (place, &action) in screen.lead.iter().enumerate() {
            self.now += if place > 0 { self.app.pace.min(1500) } else { 0 };
            // Between the first click and Search, the filters vary.
            let filter = Id::of("filter").then(Id(self.app.random.u64(..30)));
            self.push(if place == 1 && screen.lead.len() == 3 {
                Action { id: filter, route: filter, ..action }
            } else {
                action
            });
            self.now += if action.kind == Kind::Route { self.app.random.i64(0..1500) } else { 5 };
        }
        let mut requests = screen.requests.clone();
        if screen.dated && requests[0].kind == Kind::Read {
            requests[0].id = requests[0].id.then(Id((self.now / DAY) as u64));
        }
        if screen.shuffled {
            self.app.random.shuffle(&mut requests);
        }
        for request in requests {
            self.push(request);
            self.now += self.app.random.i64(0..60);
        }
    }

    fn push(&mut self, action: Action) {
        self.actions.push((self.user, Moment::utc(self.now), action));
    }
}
