//! Turns users' forecasts into fetches, one for all who need the same request while the backend holds it.

use std::collections::HashMap;

use forefetch_engine::id::Id;
use forefetch_engine::predict::schedule::{self, Job, Move, Room};
use forefetch_engine::time::Millis;

#[derive(Clone, Debug, PartialEq)]
pub struct Fetch {
    pub request: Id,
    pub at: Millis,
    /// After this nobody is expected to need it.
    pub until: Millis,
    /// A fetch that was planned for later than this is still in the backend's cache.
    pub held_since: Millis,
    /// Its request's place in the order of preference.
    pub rank: usize,
    /// The best among the needs that it serves.
    pub probability: f32,
    pub needs: usize,
    /// False if worthier requests take up all the capacity.
    pub fits: bool,
}

/// In order of time. `hold` is how long the backend keeps a response.
pub fn plan(mut jobs: Vec<Job>, room: Room, hold: Millis) -> Vec<Fetch> {
    bridge(&mut jobs, hold);
    let mut ranks = HashMap::new();
    for index in schedule::preference_order(&jobs) {
        let next = ranks.len() + 1;
        ranks.entry(jobs[index].id).or_insert(next);
    }
    let (mut fetches, mut latest, mut evicted) = (Vec::<Fetch>::new(), HashMap::<Id, usize>::new(), HashMap::new());
    for step in schedule::plan(&jobs, room) {
        let job = jobs[step.job];
        match (step.action, latest.get(&job.id).map(|&index| &mut fetches[index])) {
            (Move::Extend, Some(fetch)) => {
                fetch.until = fetch.until.max(job.evict_at);
                fetch.probability = fetch.probability.max(job.probability);
                fetch.needs += 1;
            }
            (Move::Evict, Some(fetch)) => {
                fetch.until = step.at;
                evicted.insert(job.id, fetch.at);
            }
            (action, _) => {
                latest.insert(job.id, fetches.len());
                fetches.push(Fetch {
                    request: job.id,
                    at: step.at,
                    until: job.evict_at,
                    held_since: evicted.get(&job.id).copied().unwrap_or(0).clamp(step.at - hold, step.at - 1),
                    rank: ranks[&job.id],
                    probability: job.probability,
                    needs: 1,
                    fits: action == Move::Fetch,
                });
            }
        }
    }
    fetches
}

/// Keeps each response until the next user who needs it, and never longer than the backend does.
fn bridge(jobs: &mut [Job], hold: Millis) {
    jobs.sort_by_key(|job| (job.id, job.fetch_at));
    let mut rest = jobs;
    while let Some(&first) = rest.first() {
        let expiry = first.fetch_at + hold;
        let served = rest.iter().take_while(|job| job.id == first.id && job.fetch_at < expiry).count().max(1);
        let (group, later) = rest.split_at_mut(served);
        let mut next = 0;
        for job in group.iter_mut().rev() {
            job.evict_at = job.evict_at.max(next + 1).min(expiry);
            next = job.fetch_at;
        }
        rest = later;
    }
}

#[cfg(test)]
mod tests {
    use forefetch_engine::time::{HOUR, MINUTE};

    use super::*;

    /// One user needs Q1 at 08:30 and Q2 at 09:00; another needs Q3 at 09:30 and Q1 at 10:00.
    fn two_users() -> Vec<Job> {
        let job = |(request, minute, probability): (u64, Millis, f32)| {
            let (fetch_at, evict_at) = (minute * MINUTE, (minute + 20) * MINUTE);
            Job { id: Id(request), probability, priority: 1.0, bytes: 1000, fetch_at, evict_at }
        };
        [(1, 510, 0.55), (2, 540, 1.0), (3, 570, 0.8), (1, 600, 0.7)].map(job).into()
    }

    fn room(entries: usize) -> Room {
        Room { entries, bytes: u64::MAX }
    }

    /// Request, rank, the minutes from and until, and the needs served.
    fn outline(fetches: &[Fetch]) -> Vec<(u64, usize, Millis, Millis, usize)> {
        let fitting = fetches.iter().filter(|fetch| fetch.fits);
        fitting
            .map(|fetch| (fetch.request.0, fetch.rank, fetch.at / MINUTE, fetch.until / MINUTE, fetch.needs))
            .collect()
    }

    #[test]
    fn a_request_that_two_users_need_is_fetched_once() {
        let fetches = plan(two_users(), room(10), 4 * HOUR);
        assert_eq!(outline(&fetches), [(1, 3, 510, 620, 2), (2, 1, 540, 560, 1), (3, 2, 570, 590, 1)]);
    }

    #[test]
    fn with_room_for_one_q2_evicts_q1_which_may_then_be_fetched_again() {
        let fetches = plan(two_users(), room(1), 4 * HOUR);
        let expected = [(1, 3, 510, 540, 1), (2, 1, 540, 560, 1), (3, 2, 570, 590, 1), (1, 3, 600, 620, 1)];
        assert_eq!(outline(&fetches), expected);
        assert!((fetches[0].at..fetches[3].at).contains(&fetches[3].held_since));
    }

    #[test]
    fn a_backend_that_forgets_sooner_is_asked_again() {
        let fetches = plan(two_users(), room(10), 10 * MINUTE);
        let expected = [(1, 3, 510, 520, 1), (2, 1, 540, 550, 1), (3, 2, 570, 580, 1), (1, 3, 600, 610, 1)];
        assert_eq!(outline(&fetches), expected);
    }

    #[test]
    fn priority_and_size_change_the_order_and_what_fits() {
        let mut jobs = two_users();
        jobs[0].priority = 5.0;
        jobs[1].bytes = 2_000_000;
        let fetches = plan(jobs, Room { entries: 10, bytes: 2_000_500 }, 4 * HOUR);
        assert_eq!(outline(&fetches), [(1, 1, 510, 620, 2), (3, 2, 570, 590, 1)]);
        assert_eq!((fetches[1].request, fetches[1].rank, fetches[1].fits), (Id(2), 3, false));
    }
}
