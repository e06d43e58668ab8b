//! What a replay counts, and that it counts nothing it could not have known.

use std::collections::HashMap;

use forefetch_engine::time::{DAY, HOUR, MINUTE, Millis, Moment, SECOND};
use forefetch_replay::finance::Workload;
use forefetch_replay::{Event, Happening, Log, Outcome, SYNC_DELAY, Settings, Trigger, simulate_with};

const MONDAY: Millis = 1_740_990_600_000;

#[derive(Debug, PartialEq)]
struct Sent {
    row: usize,
    trigger: Trigger,
    delay: Millis,
    url: String,
}

struct Run {
    outcome: Outcome,
    sent: Vec<Sent>,
    hits: Vec<usize>,
}

fn run(events: &[Event], settings: &Settings) -> Run {
    let (mut sent, mut hits) = (Vec::new(), Vec::new());
    let log = Log::from_events(events.to_vec()).unwrap();
    let outcome = simulate_with(&log, settings, &mut |happening| match happening {
        Happening::Prefetch { row, trigger, delay, url, .. } => {
            sent.push(Sent { row: row as usize, trigger, delay, url: url.into() });
        }
        Happening::Hit { row } => hits.push(row as usize),
        _ => {}
    });
    Run { outcome: outcome.unwrap(), sent, hits }
}

/// A step is a path, or `POST path`. Steps are ten seconds apart.
fn visit(user: u32, start: Millis, steps: &[&str]) -> Vec<Event> {
    let event = |(index, step): (Millis, &&str)| {
        let (method, url) = step.split_once(' ').unwrap_or(("GET", step));
        Event { user, ..Event::request(Moment::utc(start + index * 10 * SECOND), method, url) }
    };
    (0..).zip(steps).map(event).collect()
}

fn daily(steps: &[&str]) -> Vec<Event> {
    (0..10).flat_map(|day| visit(0, MONDAY + day * DAY, steps)).collect()
}

/// Eight users who mostly follow the same links, with writes, and pauses on both sides of the lifetime.
fn wandering() -> Vec<Event> {
    let mut random = fastrand::Rng::with_seed(7);
    let mut events = Vec::new();
    for user in 0..8 {
        let (mut now, mut page) = (MONDAY, 0);
        for _ in 0..250 {
            now += [0, 5 * SECOND, 20 * SECOND, MINUTE, 5 * MINUTE, 6 * MINUTE, 9 * HOUR][random.usize(..7)];
            page = (page + if random.f32() < 0.7 { 1 } else { random.u32(2..11) }) % 12;
            let method = if random.f32() < 0.05 { "POST" } else { "GET" };
            let url = format!("/pages/{}?view=a,b&at=x", char::from(b'a' + page as u8));
            events.push(Event { user, ..Event::request(Moment::utc(now), method, &url) });
        }
    }
    events.sort_by_key(|event| event.at.ms);
    events
}

fn five_minutes(crowd: bool) -> Settings {
    Settings { max_age: 5 * MINUTE, crowd: crowd.then_some(SYNC_DELAY), ..Settings::default() }
}

#[test]
fn the_decisions_alone_give_the_same_figures() {
    let events = wandering();
    for crowd in [false, true] {
        let Run { outcome, sent, hits } = run(&events, &five_minutes(crowd));
        let mut held: HashMap<(u32, &str), Millis> = HashMap::new();
        let mut recounted = Vec::new();
        for (row, event) in events.iter().enumerate() {
            let sent_by = |trigger| {
                let chosen = sent.iter().filter(move |sent| (sent.row, sent.trigger) == (row, trigger));
                chosen.map(|sent| ((event.user, sent.url.as_str()), event.at.ms + sent.delay))
            };
            held.extend(sent_by(Trigger::Login));
            if event.method != "GET" {
                held.retain(|(user, _), _| *user != event.user);
            } else if let Some(sent_at) = held.remove(&(event.user, event.url.as_str())) {
                recounted.extend((0..=5 * MINUTE).contains(&(event.at.ms - sent_at)).then_some(row));
            }
            held.extend(sent_by(Trigger::After));
        }
        assert_eq!(hits, recounted);
        assert_eq!((outcome.total.hits, outcome.total.wasted()), (hits.len() as u64, (sent.len() - hits.len()) as u64));
        assert!(outcome.total.served() > 0.15 && outcome.total.waste() <= 0.26, "{:?}", outcome.total);
    }
}

#[test]
fn no_decision_depends_on_a_later_row() {
    let events = wandering();
    let cut = events.len() / 2;
    let mut altered = events.clone();
    for (index, event) in altered.iter_mut().enumerate().skip(cut) {
        (event.url, event.bytes) = (format!("/other/{}", index % 5), Some(9_000_000));
    }
    let until_the_cut = |events: &[Event]| {
        let mut sent = run(events, &five_minutes(true)).sent;
        let is_login_at_the_cut = |sent: &Sent| (sent.row, sent.trigger) == (cut, Trigger::Login);
        sent.retain(|sent| events[sent.row].at.ms + sent.delay < events[cut].at.ms || is_login_at_the_cut(sent));
        sent
    };
    let sent = until_the_cut(&events);
    assert!(sent.len() > 100);
    assert_eq!(sent, until_the_cut(&altered));
}

#[test]
fn every_predictor_keeps_to_the_waste_budget() {
    for max_waste in [0.0, 0.1, 0.5] {
        let outcome = run(&wandering(), &Settings { max_waste, ..five_minutes(false) }).outcome;
        for (name, tally) in [("Forefetch", outcome.total)].iter().chain(&outcome.baselines) {
            assert!(tally.waste() <= max_waste + 0.01, "{name} at {max_waste}: {tally:?}");
            assert!(max_waste == 0.0 || tally.hits > 0, "{name} at {max_waste}: {tally:?}");
        }
    }
}

#[test]
fn a_newcomer_is_served_once_five_users_have_shown_the_way_and_it_has_synced() {
    let newcomers_hits = |teachers: u32, pause: Millis| {
        let steps = ["/home", "/news", "/tasks", "/reports"];
        let lessons = (0..20).map(|lesson| (lesson.min(teachers - 1), MONDAY + Millis::from(lesson) * HOUR));
        let mut events: Vec<Event> =
            lessons.take(if teachers < 5 { 20 } else { 5 }).flat_map(|(user, at)| visit(user, at, &steps)).collect();
        let (first_row, start) = (events.len(), events[events.len() - steps.len()].at.ms + pause);
        events.extend(visit(99, start, &steps));
        run(&events, &five_minutes(true)).hits.iter().filter(|row| **row >= first_row).count()
    };
    assert!(newcomers_hits(5, HOUR) >= 2);
    assert_eq!(newcomers_hits(4, HOUR), 0);
    assert_eq!(newcomers_hits(5, SYNC_DELAY - 1), 0);
}

#[test]
fn a_prefetch_saves_no_more_than_its_head_start() {
    let timed = |duration| {
        let events: Vec<Event> = daily(&["/slow"]).into_iter().map(|event| Event { duration, ..event }).collect();
        run(&events, &five_minutes(false)).outcome.total
    };
    let first_requests = timed(Some(900));
    assert!(first_requests.hits >= 5);
    assert_eq!((first_requests.saved(), timed(None).saved()), (Some(0.0), None));

    let mut events = daily(&["/list", "/slow"]);
    events.iter_mut().for_each(|event| event.duration = Some(if event.url == "/slow" { 900 } else { 50 }));
    let routes = run(&events, &five_minutes(false)).outcome.routes;
    let (label, slow) = &routes[0];
    assert_eq!((label.as_str(), slow.waited_ms), ("GET /slow", 9000));
    assert!(slow.hits >= 5 && slow.saved_ms > 0 && slow.saved_ms <= 900 * slow.hits as Millis, "{slow:?}");
}

#[test]
fn what_the_engine_would_never_serve_is_not_counted_as_served() {
    let mut events = daily(&["/list", "/gone", "/api/csrf-token", "/huge", "/item", "/item"]);
    for event in &mut events {
        event.status = (event.url == "/gone").then_some(404);
        event.bytes = (event.url == "/huge").then_some(9_000_000);
    }
    let Run { hits, outcome, .. } = run(&events, &five_minutes(false));
    assert!(hits.len() >= 10 && hits.iter().all(|row| matches!(row % 6, 0 | 4)), "{hits:?}");
    assert_eq!(outcome.total.reads, 60);
}

#[test]
fn a_post_is_a_write_unless_it_is_said_to_only_read() {
    let events = daily(&["/list", "POST /runs/search"]);
    let plain = run(&events, &five_minutes(false));
    let told = run(&events, &Settings { read_only: vec!["/**/search".into()], ..five_minutes(false) });
    assert_eq!((plain.outcome.writes, told.outcome.writes), (10, 0));
    assert!(plain.hits.iter().all(|row| row % 2 == 0) && told.hits.contains(&19));
}

#[test]
fn reuse_answers_repeats_as_far_as_the_cache_has_room() {
    let mut events = visit(0, MONDAY, &["/a", "/a", "/a", "POST /b", "/a"]);
    events.iter_mut().for_each(|event| event.bytes = Some(5000));
    let mut settings = Settings { reuse: true, max_waste: 0.0, ..five_minutes(false) };
    let roomy = run(&events, &settings);
    assert_eq!((&roomy.hits[..], roomy.outcome.total.used), (&[1, 2][..], 0));
    assert_eq!(roomy.outcome.baselines.last().map(|(name, tally)| (*name, tally.hits)), Some(("Cache alone", 2)));
    settings.engine.cache.max_bytes = 4000;
    assert!(run(&events, &settings).hits.is_empty());
}

#[test]
fn a_slow_walk_through_pages_is_served_if_the_lifetime_covers_its_pauses() {
    let page = |page: Millis| {
        let at = Moment::utc(MONDAY + page * 100 * SECOND + page * page % 7 * 9 * SECOND);
        Event::request(at, "GET", &format!("/api/items?page={page}"))
    };
    let events: Vec<Event> = (1..30).map(page).collect();
    let hits = |max_age| run(&events, &Settings { max_age, ..Settings::default() }).hits.len();
    assert_eq!(hits(30 * SECOND), 0);
    assert!(hits(5 * MINUTE) > 20, "{}", hits(5 * MINUTE));
}

#[test]
fn neither_threads_nor_putting_users_away_changes_a_decision() {
    let timed = |(index, event): (i64, Event)| Event { duration: Some(index % 7 * 150), ..event };
    let wandering: Vec<Event> = (0..).zip(wandering()).map(timed).collect();
    let finance: Vec<Event> = Workload { seed: 3, users: 6, days: 80 }.events().collect();
    assert!(finance.len() > 4096, "it takes more than one batch");
    for (events, crowd) in [(&wandering, true), (&finance, false)] {
        let plain = run(events, &Settings { threads: 1, ..five_minutes(crowd) });
        let other = run(events, &Settings { threads: 3, resident_users: 0, ..five_minutes(crowd) });
        assert!(plain.hits.len() > 100);
        assert_eq!(plain.sent.iter().zip(&other.sent).find(|(plain, other)| plain != other), None);
        assert_eq!((plain.hits, plain.outcome.routes), (other.hits, other.outcome.routes));
    }
}

#[test]
fn reads_that_are_made_together_save_their_wait_once() {
    let mut events = daily(&["/list", "/a", "/b", "/c"]);
    for visit in events.chunks_mut(4) {
        let at = visit[1].at;
        visit[1..].iter_mut().for_each(|event| (event.at, event.duration) = (at, Some(400)));
    }
    let Run { outcome, hits, .. } = run(&events, &five_minutes(false));
    let whole_bursts = (0..10).filter(|day| (1..4).all(|step| hits.contains(&(day * 4 + step)))).count() as Millis;
    assert!(whole_bursts >= 5);
    assert_eq!((outcome.total.waited_ms, outcome.total.saved_ms), (10 * 400, whole_bursts * 400));
}

#[test]
fn the_baselines_too_leave_the_first_request_after_a_write_to_the_app() {
    let hits = |steps: &[&str]| {
        let outcome = run(&daily(steps), &Settings { max_waste: 5.0, ..Settings::default() }).outcome;
        outcome.baselines.iter().map(|(_, tally)| tally.hits).collect::<Vec<_>>()
    };
    assert_eq!(hits(&["POST /save", "/list"]), [0; 3]);
    let second_reads = hits(&["POST /save", "/list", "/totals"]);
    assert!(second_reads.iter().all(|hits| (1..10).contains(hits)), "{second_reads:?}");
}

#[test]
fn a_flood_of_equal_rows_is_counted_whole() {
    let row = Event { duration: Some(500), ..Event::request(Moment::utc(MONDAY), "GET", "/api/a") };
    for reuse in [false, true] {
        let total = run(&vec![row.clone(); 3000], &Settings { reuse, ..Settings::default() }).outcome.total;
        assert_eq!(total.reads, 3000);
        assert!(total.waste() <= 0.25, "{total:?}");
    }
}
