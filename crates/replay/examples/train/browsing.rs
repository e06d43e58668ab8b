//! Made-up people without a routine: following links and the back button, or working through a queue.

use fastrand::Rng;
use forefetch_engine::id::Id;
use forefetch_engine::predict::{Action, Kind};
use forefetch_engine::time::{DAY, HOUR, Millis, Moment};

use crate::made_up::pick;
use crate::trace::Trace;

/// A number in 0..1 that is fixed for the page.
fn trait_of(page: Id, which: u64) -> f32 {
    (page.then(Id(which)).then(page).0 >> 40) as f32 / (1 << 24) as f32
}

/// Spread over orders of magnitude, as people's pauses are.
fn pause(random: &mut Rng, usual: f32) -> Millis {
    let chance = random.f32().clamp(0.001, 0.999);
    (usual * (chance / (1.0 - chance)).powf(0.8)) as Millis
}

pub fn site(seed: u64) -> Trace {
    let mut random = Rng::with_seed(seed);
    let home = Id(random.u64(..));
    let routes = pick(&mut random, &[1, 4, 12]);
    let read = |id: Id| Action { id, route: home.then(Id((id.0 >> 9) % routes)), kind: Kind::Read };
    // Where the browser's own cache answers the back button, going back leaves no trace.
    let back_is_seen = random.f32() < 0.7;
    let (cross_links, leaves) = (pick(&mut random, &[0.0, 0.05, 0.3]), 0.2 + 0.4 * random.f32());
    let (users, most_visits) = pick(&mut random, &[(12, 20), (12, 20), (25, 8), (100, 2)]);
    let (usual_pause, length) = (pick(&mut random, &[6e3, 12e3, 30e3]), pick(&mut random, &[4.0, 15.0, 40.0]));
    let mut actions = Vec::new();
    for user in 0..users {
        let (loyalty, backing) = (random.f32(), 0.3 + 0.7 * random.f32().sqrt());
        let mut favourites: Vec<(Id, Id)> = Vec::new();
        let mut now = 20_000 * DAY + random.i64(0..10 * DAY);
        for _ in 0..random.usize(1..=most_visits) {
            now += HOUR + pause(&mut random, DAY as f32 / 2.0);
            let entry = if random.f32() < 0.85 { home } else { home.then(Id(random.u64(..6))) };
            let (mut trail, mut opened, mut going_back, mut seen) = (vec![entry], Vec::new(), false, true);
            let stay = 1.0 - 1.0 / (1.5 + 2.0 * length * random.f32().powi(2));
            while let Some(&page) = trail.last() {
                if seen {
                    actions.push((user, Moment::utc(now), read(page)));
                }
                opened.push(page);
                let is_leaf = trail.len() > 1 && trait_of(page, 1) < leaves;
                now += pause(&mut random, usual_pause * if going_back { 0.3 } else { 0.5 + trait_of(page, 2) });
                let back = if is_leaf {
                    0.95
                } else if going_back {
                    0.8 * trait_of(page, 3) + 0.1
                } else {
                    0.2
                };
                going_back = trail.len() > 1 && random.f32() < back * backing;
                seen = back_is_seen || !going_back;
                if random.f32() > stay {
                    break;
                } else if going_back {
                    trail.pop();
                } else if is_leaf || random.f32() < cross_links {
                    let known = if favourites.is_empty() { home } else { pick(&mut random, &favourites).1 };
                    let menu = home.then(Id(random.u64(..4)));
                    let target = pick(&mut random, &[home, known, menu, menu]);
                    seen = target != page;
                    trail.push(target);
                } else {
                    let links = 2.0 + 40.0 * trait_of(page, 4).powi(3);
                    let usual = favourites.iter().rev().filter(|link| link.0 == page).nth(random.usize(..3) / 2);
                    let mut link = usual.filter(|_| random.f32() < loyalty).map(|link| link.1);
                    for _ in 0..3 {
                        if link.is_none_or(|link| opened.contains(&link)) {
                            link = Some(page.then(Id((random.f32().powi(3) * links) as u64)));
                        }
                    }
                    trail.extend(link);
                    favourites.extend(link.map(|link| (page, link)));
                }
            }
        }
    }
    Trace::new("made-up", actions)
}

pub fn queue(seed: u64) -> Trace {
    let mut random = Rng::with_seed(seed);
    let routes = [Id(random.u64(..)), Id(random.u64(..)), Id(random.u64(..))];
    let list = Action { id: Id(random.u64(..)), route: Id::of("list"), kind: Kind::Read };
    let (to_list, saves) = (pick(&mut random, &[0.0, 0.0, 0.9]), pick(&mut random, &[0.3, 1.0, 1.0]));
    let mut actions = Vec::new();
    for user in 0..5 {
        let (reopen, revisit, mut cases) = (0.5 * random.f32().powi(2), 0.3 * random.f32(), Vec::<Action>::new());
        let mut now = 20_000 * DAY;
        for _ in 0..random.usize(50..400) {
            now += if random.f32() < 0.07 { DAY } else { pause(&mut random, 30e3) };
            let case = match cases.last() {
                Some(&last) if random.f32() < reopen * 2.0 * trait_of(last.route, 1) => last,
                Some(_) if random.f32() < revisit => {
                    cases[(random.f32().powf(0.2) * cases.len() as f32) as usize % cases.len()]
                }
                _ => Action { id: Id(random.u64(..)), route: pick(&mut random, &routes), kind: Kind::Read },
            };
            cases.push(case);
            actions.push((user, Moment::utc(now), case));
            now += pause(&mut random, 90e3);
            if random.f32() < saves {
                let save = case.route.then(list.route);
                actions.push((user, Moment::utc(now), Action { id: save, route: save, kind: Kind::Write }));
            }
            if random.f32() < to_list {
                actions.push((user, Moment::utc(now + 200), list));
                now += 200;
            }
        }
    }
    Trace::new("made-up", actions)
}
