//! A made-up workload: a finance team using a reporting app. No public log has calendar habits, so this stands in.

use fastrand::Rng;
use forefetch_engine::time::{DAY, Day, HOUR, MINUTE, Millis, Moment, SECOND};
use serde_json::json;

use crate::event::{Event, Kind};

const ENTITIES: [&str; 4] = ["emea", "apac", "amer", "group"];
const UTC_OFFSETS: [i32; 4] = [60, 480, -300, 0];
const REPORTS: [&str; 8] =
    ["cash-position", "receivables", "payables", "margin", "revenue", "headcount", "inventory", "liquidity"];
const WEEKDAY_REPORTS: [&str; 5] = ["sales-week", "collections", "payment-run", "hedges", "forecast"];
const REFERENCE_DATA: [(&str, u32); 3] = [("accounts", 90_000), ("cost-centres", 30_000), ("currencies", 4000)];

#[derive(Clone, Copy, Debug)]
pub struct Workload {
    pub seed: u64,
    pub users: u32,
    /// Calendar days from Monday 6 January 2025.
    pub days: i32,
}

impl Default for Workload {
    fn default() -> Workload {
        Workload { seed: 1, users: 12, days: 182 }
    }
}

/// Why a request was made, so that a test can ask how well each habit is served.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Part {
    /// The page load that begins a visit.
    Load,
    /// The dashboard's four requests, in a new order each time.
    Burst,
    /// The same two reports every morning.
    Routine,
    /// A different report for each day of the week.
    Weekday,
    /// A report for the previous business day: its URL is new every day.
    Dated,
    /// A list, then the item that the list's reply names first.
    DrillDown,
    /// On the last business day of the month.
    MonthEnd,
    /// On the second business day, for the month before.
    MonthStart,
    /// Until [`Workload::change_day`].
    OldHabit,
    /// From that day on, in the old one's place.
    NewHabit,
    /// Lists that the app asks for again and again.
    Reference,
    Noise,
    Write,
}

#[derive(Clone, Debug)]
pub struct Step {
    pub event: Event,
    pub part: Part,
    /// Counts the user's morning visits from 0.
    pub visit: u32,
}

impl Workload {
    pub fn first_day(&self) -> Day {
        Day::from_date(2025, 1, 6)
    }

    pub fn change_day(&self) -> Day {
        Day(self.first_day().0 + self.days / 2)
    }

    /// In time order, so a step's index is its row.
    pub fn steps(&self) -> Vec<Step> {
        let mut steps = Vec::new();
        for user in 0..self.users {
            let random = Rng::with_seed(self.seed.wrapping_mul(1_000_003).wrapping_add(u64::from(user)));
            let mut person = Person { user, random, day: Day(0), now: 0, visit: 0, steps: &mut steps };
            for day in (0..self.days).map(|index| Day(self.first_day().0 + index)).filter(|day| day.is_business_day()) {
                person.work(day, day >= self.change_day());
            }
        }
        steps.sort_by_key(|step| step.event.at.ms);
        steps
    }

    pub fn events(&self) -> impl Iterator<Item = Event> + use<> {
        self.steps().into_iter().map(|step| step.event)
    }
}

/// The event as a line of JSON Lines that `replay` reads.
pub fn json_line(event: &Event) -> String {
    let mut line = json!({
        "user": format!("made-up-{}", event.user),
        "timestamp_ms": event.at.ms,
        "utc_offset_minutes": event.at.utc_offset_minutes,
        "kind": if event.kind == Kind::Load { "load" } else { "request" },
        "method": event.method,
        "url": event.url,
        "bytes": event.bytes,
        "duration_ms": event.duration,
        "response": event.response,
    });
    line.as_object_mut().into_iter().for_each(|members| members.retain(|_, value| !value.is_null()));
    line.to_string()
}

struct Person<'a> {
    user: u32,
    random: Rng,
    day: Day,
    /// Since local midnight.
    now: Millis,
    visit: u32,
    steps: &'a mut Vec<Step>,
}

impl Person<'_> {
    fn work(&mut self, day: Day, habit_changed: bool) {
        self.day = day;
        if self.chance(0.04) {
            return;
        }
        self.morning(habit_changed);
        if self.chance(0.5) {
            self.afternoon();
        }
        self.visit += 1;
    }

    fn morning(&mut self, habit_changed: bool) {
        let (day, entity) = (self.day, self.entity());
        self.arrive(8 * HOUR + Millis::from(self.user % 3) * 30 * MINUTE);
        self.report(Part::Routine, 0);
        self.report(Part::Routine, 1);
        self.wander();
        let (year, month, _) = day.date();
        if business_day(day, 1).date().1 != month {
            self.read(Part::MonthEnd, &format!("/api/close/checklist?entity={entity}"), 25_000, 900);
            self.read(Part::MonthEnd, &format!("/api/close/accruals?entity={entity}"), 160_000, 3500);
            self.read(Part::MonthEnd, &format!("/api/close/trial-balance?entity={entity}"), 320_000, 6000);
        }
        if business_day(day, -1).date().1 == month && business_day(day, -2).date().1 != month {
            let period = &iso(Day::from_date(year, month, 0))[..7];
            self.read(Part::MonthStart, &format!("/api/reports/management-pack?period={period}"), 400_000, 8000);
        }
        let weekday_report = WEEKDAY_REPORTS[day.weekday() as usize];
        self.read(Part::Weekday, &format!("/api/weekly/{weekday_report}?entity={entity}"), 110_000, 2500);
        self.read(Part::Dated, &format!("/api/ledger/daily?date={}", iso(business_day(day, -1))), 70_000, 1800);
        self.wander();
        if habit_changed {
            self.report(Part::NewHabit, 4)
        } else {
            self.report(Part::OldHabit, 3)
        }
        self.drill_down();
    }

    fn afternoon(&mut self) {
        self.arrive(14 * HOUR);
        for _ in 0..self.random.u32(1..4) {
            self.wander();
            self.reference();
            self.report(Part::Noise, 0);
            if self.chance(0.3) {
                self.pause(20 * SECOND);
                self.push(Part::Write, "POST", "/api/journals", 300, 400);
            }
        }
    }

    fn arrive(&mut self, usual_time: Millis) {
        self.now = usual_time + self.random.i64(-20 * MINUTE..20 * MINUTE);
        let event = Event { user: self.user, kind: Kind::Load, ..Event::request(self.moment(), "GET", "/") };
        self.steps.push(Step { event, part: Part::Load, visit: self.visit });
        // The app's bundle loads.
        self.now += self.random.i64(600..1200);
        let kpis = format!("/api/kpis?entity={}", self.entity());
        let mut burst =
            [("/api/me", 800, 150), ("/api/alerts", 3000, 400), ("/api/fx-rates", 9000, 300), (&kpis, 20_000, 1500)];
        self.random.shuffle(&mut burst);
        for (url, bytes, ms) in burst {
            self.now += self.random.i64(1..15);
            self.push(Part::Burst, "GET", url, bytes, ms);
        }
    }

    fn report(&mut self, part: Part, nth: u32) {
        let index = (self.user / 4 + nth) % REPORTS.len() as u32;
        let url = format!("/api/reports/{}?entity={}", REPORTS[index as usize], self.entity());
        self.read(part, &url, 40_000 + index * 25_000, 1200 + Millis::from(index) * 350);
    }

    /// Every entity's copy of a list has the same body.
    fn reference(&mut self) {
        let (name, bytes) = REFERENCE_DATA[self.random.usize(..5) % REFERENCE_DATA.len()];
        let entity = if self.chance(0.6) { self.entity() } else { ENTITIES[self.random.usize(..ENTITIES.len())] };
        let event = self.read(Part::Reference, &format!("/api/reference/{name}?entity={entity}"), bytes, 600);
        event.bytes = Some(bytes);
        event.response = Some(json!({ "list": name }).to_string());
    }

    fn drill_down(&mut self) {
        let first = 10_000 + (self.day.0 * 37 + (self.user % 4) as i32 * 1009) % 80_000;
        let invoices: Vec<_> =
            (0..5).map(|nth| json!({ "id": first + nth * 13, "overdueDays": 60 - nth * 9 })).collect();
        let url = format!("/api/invoices/overdue?entity={}&asOf={}", self.entity(), iso(self.day));
        self.read(Part::DrillDown, &url, 15_000, 900).response = Some(json!({ "items": invoices }).to_string());
        if self.chance(0.8) {
            self.read(Part::DrillDown, &format!("/api/invoices/{first}"), 6000, 700);
        }
    }

    fn wander(&mut self) {
        while self.chance(0.35) {
            if self.chance(0.4) {
                self.reference();
            } else {
                // A few accounts get most of the attention.
                let account = 1000 + (self.random.f64().powi(3) * 3000.0) as u32;
                self.read(Part::Noise, &format!("/api/accounts/{account}/entries"), 8000 + account % 40 * 4000, 800);
            }
        }
    }

    /// Thinks, then asks, then waits for the reply.
    fn read(&mut self, part: Part, url: &str, bytes: u32, ms: Millis) -> &mut Event {
        self.pause(12 * SECOND);
        self.push(part, "GET", url, bytes, ms);
        let last = self.steps.len() - 1;
        let event = &mut self.steps[last].event;
        self.now += event.duration.unwrap_or(0);
        event
    }

    fn push(&mut self, part: Part, method: &str, url: &str, bytes: u32, ms: Millis) {
        let duration = Some(ms * self.random.i64(70..140) / 100);
        let bytes = Some(bytes + bytes / 100 * (self.day.0 % 7) as u32);
        let event =
            Event { user: self.user, status: Some(200), bytes, duration, ..Event::request(self.moment(), method, url) };
        self.steps.push(Step { event, part, visit: self.visit });
    }

    fn pause(&mut self, usual: Millis) {
        self.now += self.random.i64(usual / 3..usual * 2);
    }

    fn chance(&mut self, probability: f64) -> bool {
        self.random.f64() < probability
    }

    fn entity(&self) -> &'static str {
        ENTITIES[self.user as usize % ENTITIES.len()]
    }

    fn moment(&self) -> Moment {
        let utc_offset_minutes = UTC_OFFSETS[self.user as usize % UTC_OFFSETS.len()];
        Moment {
            ms: Millis::from(self.day.0) * DAY + self.now - Millis::from(utc_offset_minutes) * MINUTE,
            utc_offset_minutes,
        }
    }
}

/// The business day that lies `steps` of them later, or earlier if negative.
fn business_day(from: Day, steps: i32) -> Day {
    let days = (1..).map(|distance| Day(from.0 + distance * steps.signum()));
    days.filter(|day| day.is_business_day()).nth(steps.unsigned_abs() as usize - 1).unwrap_or(from)
}

pub(crate) fn iso(day: Day) -> String {
    let (year, month, of_month) = day.date();
    format!("{year}-{month:02}-{of_month:02}")
}
