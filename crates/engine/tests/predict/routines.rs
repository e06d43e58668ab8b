//! Habits that the defaults must serve.

use std::rc::Rc;

use forefetch_engine::engine::Crowd;
use forefetch_engine::id::Id;
use forefetch_engine::predict::{Action, Context, Kind};
use forefetch_engine::request::Request;
use forefetch_engine::time::{Day, HOUR, MINUTE, Millis, SECOND};

use crate::browser::{Browser, Dice, ORIGIN, path};
use crate::morning;

const ROUTINE: [&str; 3] = ["/api/cash", "/api/margin", "/api/stock"];
const NOTHING: [&str; 0] = [];

fn follow(browser: &mut Browser, routine: &[&str], gap: Millis, clicks: bool) {
    for path in routine {
        browser.wait(gap);
        if clicks {
            browser.click(&path["/api/".len()..]);
        }
        browser.get(path);
    }
    browser.wait(2 * SECOND);
}

#[test]
fn a_routine_is_served_in_full_from_its_third_visit_without_waste() {
    for between_visits in [24 * HOUR, 40 * MINUTE] {
        for (gap, clicks) in [0, 100, 1000, 3000, 8000].into_iter().flat_map(|gap| [(gap, false), (gap, true)]) {
            let mut browser = Browser::new();
            for visit in 0..12 {
                browser.login(morning(0) + visit * between_visits);
                browser.wait(400);
                let at_login = browser.sent.len();
                follow(&mut browser, &ROUTINE, gap, clicks);
                if visit >= 2 {
                    let case = format!("visit {visit}, {between_visits} ms apart, gap {gap}, clicks {clicks}");
                    assert_eq!(browser.missed, NOTHING, "{case}");
                    assert_eq!(browser.sent_paths(), ROUTINE, "{case}");
                    assert!(at_login == 3 || gap > 3000, "{at_login} sent at login: {case}");
                }
            }
        }
    }
}

#[test]
fn a_shuffled_boot_burst_is_served_from_its_third_visit() {
    for between_visits in [24 * HOUR, 40 * MINUTE, 3 * MINUTE, 5 * SECOND] {
        for size in [10, 12, 15] {
            let (mut browser, mut dice) = (Browser::new(), Dice(size as u64));
            let mut burst: Vec<String> = (0..size).map(path).collect();
            for visit in 0..8 {
                browser.login(morning(0) + visit * between_visits);
                browser.wait(1500);
                dice.shuffle(&mut burst);
                for path in &burst {
                    browser.get(path);
                    browser.wait(5);
                }
                browser.wait(SECOND);
                if visit >= 2 {
                    let case = format!("visit {visit}, {between_visits} ms apart, {size} requests");
                    assert_eq!(browser.missed, NOTHING, "{case}");
                    // With the next page load due within a lifetime, fetching for it already is right.
                    assert!(browser.sent.len() == size || between_visits < MINUTE, "{:?}: {case}", browser.sent);
                }
            }
        }
    }
}

#[test]
fn each_page_of_a_visit_gets_its_own_requests() {
    let (mut browser, mut dice) = (Browser::new(), Dice(7));
    let (pages, mut loads) = (["/orders", "/stock", "/people"], [0; 3]);
    browser.login(morning(0));
    for _ in 0..30 {
        let page = dice.below(3);
        browser.wait(2 * SECOND + dice.below(20_000) as Millis);
        browser.missed.clear();
        browser.load(pages[page]);
        browser.wait(400);
        (0..3).for_each(|request| browser.get(&path(3 * page + request)));
        loads[page] += 1;
        assert!(loads[page] < 3 || browser.missed.is_empty(), "load {} of page {page}", loads[page]);
    }
}

#[test]
fn what_is_needed_soonest_is_sent_first() {
    let (mut browser, routine) = (Browser::new(), (0..7).map(path).collect::<Vec<_>>());
    for day in 0..6 {
        browser.login(morning(day));
        follow(&mut browser, &routine.iter().map(String::as_str).collect::<Vec<_>>(), 400, false);
    }
    assert!(browser.sent.iter().map(|(_, path)| path).eq(&routine), "{:?}", browser.sent);
}

#[test]
fn a_routine_resumes_after_its_write_and_the_apps_next_read() {
    let mut browser = Browser::new();
    for day in 0..6 {
        browser.login(morning(day));
        follow(&mut browser, &ROUTINE[..1], SECOND, true);
        browser.click("save");
        browser.post("/api/journal");
        follow(&mut browser, &ROUTINE[1..], SECOND, true);
        if day >= 2 {
            assert_eq!(browser.missed, [ROUTINE[1]], "day {day}");
            let others = [&ROUTINE[..1], &ROUTINE[2..]].concat();
            assert_eq!(browser.sent_paths(), others, "day {day}: nothing is fetched only to be dropped by the write");
        }
    }
}

/// Visits on each business day. From its `learned`th time the special routine must be served, and wasted once at most.
fn check_calendar_habit(days: i32, learned: u32, is_special: impl Fn(Day) -> bool) {
    let special = ["/api/accruals", "/api/balance", "/api/ledger"];
    for special_first in [false, true] {
        let (mut browser, mut times, mut wrong_days) = (Browser::new(), 0, Vec::new());
        for day in 0..days {
            let date = Day(Day::from_date(2026, 1, 5).0 + day);
            if !date.is_business_day() {
                continue;
            }
            browser.login(morning(day));
            let extra = if is_special(date) { &special[..] } else { &[] };
            let routine = if special_first { [extra, &ROUTINE] } else { [&ROUTINE, extra] }.concat();
            follow(&mut browser, &routine, 2 * SECOND, false);
            times += u32::from(is_special(date));
            if times >= learned {
                assert_eq!(browser.missed, NOTHING, "{:?}, special first: {special_first}", date.date());
                wrong_days.extend((browser.sent.len() > routine.len()).then_some(date.date()));
            }
        }
        assert!(times > learned && wrong_days.len() <= 1, "{wrong_days:?}, special first: {special_first}");
    }
}

#[test]
fn a_monday_routine_is_fetched_on_mondays_only() {
    check_calendar_habit(60, 3, |day| day.weekday() == 0);
}

#[test]
fn a_month_end_routine_is_fetched_on_the_last_business_day_only() {
    let next_business_day = |day: Day| Day(day.0 + if day.weekday() == 4 { 3 } else { 1 });
    check_calendar_habit(185, 3, |day| next_business_day(day).date().1 != day.date().1);
}

#[test]
fn a_changed_habit_is_relearned_within_five_visits() {
    let (mut browser, changed) = (Browser::new(), ["/api/cash", "/api/hedges", "/api/rates"]);
    for day in 0..52 {
        browser.login(morning(day));
        follow(&mut browser, if day < 40 { &ROUTINE } else { &changed }, 2 * SECOND, false);
        assert!(day < 42 || browser.missed.is_empty(), "day {day}: {:?}", browser.missed);
        assert!(day < 48 || browser.sent_paths() == changed, "day {day}: {:?}", browser.sent);
    }
}

#[test]
fn a_changed_habit_is_relearned_after_a_request_that_is_new_every_day() {
    let (mut browser, mut dice) = (Browser::new(), Dice(11));
    for day in 0..70 {
        browser.login(morning(day));
        let invoice = format!("/api/invoices/{}", 1000 + dice.below(90_000));
        follow(
            &mut browser,
            &["/api/cash", &invoice, if day < 60 { "/api/margin" } else { "/api/stock" }],
            12 * SECOND,
            false,
        );
        assert!(day < 64 || browser.missed == [invoice], "day {day}: {:?}", browser.missed);
        assert!(
            day < 5 || browser.sent_paths().iter().all(|path| !path.contains("invoices")),
            "day {day}: {:?}",
            browser.sent
        );
    }
}

#[test]
fn a_new_user_gets_the_cohorts_routine_on_the_first_visit() {
    for (size, gap, users) in [(3, 0, 5.0), (3, 2000, 15.0), (4, 500, 200.0), (5, 0, 40.0), (5, 3000, 5.0)] {
        let mut browser = Browser::new();
        let paths: Vec<String> = (0..size).map(path).collect();
        let mut crowd = Crowd::default();
        let page = Action { id: Id::of("page /"), route: Id::of("page /"), kind: Kind::Route };
        crowd.cohort.add(Context::Start, page, users);
        let mut previous = page.id;
        for path in &paths {
            let request =
                Request { method: "GET".into(), url: [ORIGIN, path].concat(), cookies: true, ..Request::default() };
            let read = browser.engine.read_of(&request).expect("a plain read");
            let action = Action { id: read.id, route: read.route, kind: Kind::Read };
            crowd.cohort.add(Context::After(previous), action, users);
            crowd.requests.insert(read.id, read.request);
            previous = read.id;
        }
        browser.crowd = Rc::new(crowd);
        browser.login(morning(0));
        browser.wait(700);
        follow(&mut browser, &paths.iter().map(String::as_str).collect::<Vec<_>>(), gap, false);
        assert_eq!(browser.missed, NOTHING, "{size} requests, gap {gap}, {users} users");
        assert_eq!(browser.sent.len(), size);
    }
}

#[test]
fn after_a_long_pause_the_request_is_fetched_just_in_time() {
    for pause in [70 * SECOND, 2 * MINUTE, 4 * MINUTE] {
        let (mut browser, mut dice) = (Browser::new(), Dice(3));
        for day in 0..8 {
            browser.login(morning(day));
            follow(&mut browser, &ROUTINE[..1], SECOND, true);
            follow(&mut browser, &ROUTINE[1..2], pause + dice.below(10_000) as Millis, true);
            if day >= 2 {
                assert_eq!(browser.missed, NOTHING, "day {day}, pause {pause}");
                assert_eq!(browser.sent_paths(), ROUTINE[..2], "day {day}, pause {pause}: nothing expires unused");
                let ahead = browser.now - 2 * SECOND - browser.sent[1].0;
                assert!((SECOND..MINUTE).contains(&ahead), "day {day}, pause {pause}: sent {ahead} ms ahead");
            }
        }
    }
}
