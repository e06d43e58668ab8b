//! Dates relative to today.

use forefetch_engine::time::{DAY, Day, HOUR, MINUTE, Millis, Moment};

use crate::app::App;

fn iso(day: Day) -> String {
    let (year, month, of_month) = day.date();
    format!("{year}-{month:02}-{of_month:02}")
}

fn yesterday(now: Moment) -> Day {
    Day(now.local_day().0 - 1)
}

/// Visits after each of `gaps` days. The last visit must be predicted, and by nothing else.
#[track_caller]
fn check(mut app: App, gaps: &[Millis], request: impl Fn(Moment) -> String) {
    for (visit, gap) in gaps.iter().enumerate() {
        app.wait(gap * DAY).load("/reports");
        let request = request(app.now);
        if visit + 1 == gaps.len() {
            app.expect(0.0, &[&request]);
            assert!(app.chance(&request) > 0.5);
        }
        app.get(&request);
    }
}

#[test]
fn yesterday_in_every_spelling() {
    for request in [
        "/api/report?date=<Y>-<M>-<D>",
        "/api/report/<Y><M><D>",
        "/api/report/<Y>/<M>/<D>/summary",
        "/files/report-<Y>-<M>-<D>.json",
        "/files/report_<Y>_<M>_<D>.json",
        "/api/report?date=<D>.<M>.<Y>",
        "/api/report?date=<D>%2F<M>%2F<Y>",
        "/api/report?date=<D>/<M>/<Y>",
        "/api/report?date=<D>-<M>-<Y>",
        "/api/report?date=<D><M><Y>",
        "/api/report?date=<M>%2F<D>%2F<Y>",
        "/api/report?date=<m>%2F<d>%2F<Y>",
        "/api/report?from=<Y>-<M>-<D>T00%3A00%3A00Z&to=<Y>-<M>-<D>T23%3A59%3A59Z",
        r#"/api/report {"day":<Y><M><D>,"filter":"day = '<Y>-<M>-<D>'"}"#,
    ] {
        check(App::new(), &[0, 1, 30], |now| {
            let (year, month, day) = yesterday(now).date();
            let parts =
                [format!("{year}"), format!("{month:02}"), format!("{day:02}"), format!("{month}"), format!("{day}")];
            let marks = ["<Y>", "<M>", "<D>", "<m>", "<d>"];
            marks.iter().zip(parts).fold(request.to_string(), |request, (mark, part)| request.replace(mark, &part))
        });
    }
}

#[test]
fn epoch_times_on_a_days_boundary() {
    for (offset, unit, is_local) in [(0, 1, false), (330, 1, true), (-300, 1000, true), (60, 1000, false)] {
        let mut app = App::new();
        app.now.utc_offset_minutes = offset;
        check(app, &[0, 1, 1], |now| {
            let midnight = Millis::from(now.local_day().0) * DAY - Millis::from(offset * i32::from(is_local)) * MINUTE;
            format!(r#"/api/usage {{"from":{},"to":{}}}"#, (midnight - 29 * DAY) / unit, (midnight + DAY) / unit - 1)
        });
    }
}

#[test]
fn local_and_utc_days_are_told_apart() {
    for is_utc in [false, true] {
        let mut app = App::new();
        // 01:00 on the next day where the user is.
        app.wait(6 * HOUR).now.utc_offset_minutes = 600;
        let request =
            |now: Moment| format!("/api/day/{}", iso(if is_utc { Moment::utc(now.ms) } else { now }.local_day()));
        for gap in [0, DAY + 14 * HOUR, DAY] {
            let wanted = request(app.wait(gap).load("/reports").now);
            app.get(&wanted);
        }
        let wanted = request(app.wait(10 * HOUR).load("/reports").now);
        app.expect(0.0, &[wanted]);
    }
}

#[test]
fn the_first_monday_tells_yesterday_from_the_last_business_day() {
    let mut app = App::new();
    for day in ["05", "06", "07", "08"] {
        app.load("/reports").get(&format!("/api/close/2026-01-{day}")).wait(DAY);
    }
    app.wait(2 * DAY).load("/reports").expect(0.3, &["/api/close/2026-01-09", "/api/close/2026-01-11"]);
    app.get("/api/close/2026-01-09").wait(7 * DAY).load("/reports").expect(0.0, &["/api/close/2026-01-16"]);
}

#[test]
fn months_weeks_quarters_and_years() {
    let of_month = |now: Moment, months: i32, day: i32| {
        let (year, month, _) = now.local_day().date();
        iso(Day::from_date(year, month + months, day))
    };
    check(App::new(), &[0, 1, 40], |now| format!("/api/sum?from={}&to={}", of_month(now, -1, 1), of_month(now, 0, 0)));
    check(App::new(), &[31, 1, 40], |now| format!("/api/sum?from={}&to={}", of_month(now, 0, 1), of_month(now, 1, 0)));
    check(App::new(), &[31, 1, 40], |now| format!("/api/sum/{}", &of_month(now, 0, 1)[..7]));
    check(App::new(), &[1, 1, 7], |now| {
        format!("/api/week/{}", iso(Day(now.local_day().0 - now.local_day().weekday())))
    });
    check(App::new(), &[130, 1, 90], |now| {
        format!("/api/quarter/{}", of_month(now, -(now.local_day().date().1 - 1) % 3, 1))
    });
    check(App::new(), &[130, 1, 365], |now| format!("/api/year/{}-01-01", now.local_day().date().0));
}

#[test]
fn a_fixed_date_near_today_stays_fixed() {
    check(App::new(), &[0, 1, 1], |now| format!("/api/sum?since=2025-12-20&until={}", iso(yesterday(now))));
}

#[test]
fn a_date_and_an_id_in_one_request() {
    let mut app = App::new();
    for (shop, day) in [(1, "05"), (26, "06")] {
        app.load(&format!("/shops/{shop}")).get(&format!("/api/shops/{shop}/2026-01-{day}")).wait(DAY);
    }
    app.load("/shops/8").expect(0.0, &["/api/shops/8/2026-01-07"]);
}

#[test]
fn a_report_a_few_clicks_away_is_proposed_at_login_with_its_usual_filter() {
    let mut app = App::new();
    for (day, region) in [("05", "north"), ("06", "north"), ("07", "south"), ("08", "north")] {
        app.load("/#/").follow("/#/sales").click("region", &[("value", region)]).click("search", &[]);
        app.get(&format!("/api/sales?date=2026-01-{day}&region={region}")).wait(DAY);
    }
    app.wait(32 * DAY).load("/#/").expect(0.4, &["/api/sales?date=2026-02-10&region=north"]);
}

#[test]
fn without_pages_a_date_follows_the_start_of_a_visit() {
    let mut app = App::new();
    for day in ["05", "06"] {
        app.flow.begin_visit(app.now);
        app.get(&format!("/api/report/2026-01-{day}")).wait(DAY);
    }
    app.flow.begin_visit(app.now);
    app.expect(0.5, &["/api/report/2026-01-07"]);
}

#[test]
fn a_dated_request_that_follows_many_others_leaves_no_rule_behind_each_day() {
    let mut app = App::new();
    let mut bindings = Vec::new();
    for day in 0..120 {
        let today = iso(app.wait(DAY).load("/reports").now.local_day());
        for report in [day % 3, 3, 4 + day % 2] {
            let name = ["sales", "margin", "stock", "returns", "payroll", "cash"][report];
            app.wait(25_000).get(&format!("/api/reports/{name}?day={today}"));
        }
        if day % 3 > 0 {
            app.wait(40_000).get(&format!("/api/overdue?asOf={today}"));
        }
        bindings.push(app.flow.bindings().len());
    }
    assert!(bindings[19] > 0 && bindings[119] <= bindings[19] + 2, "{bindings:?}");
}
