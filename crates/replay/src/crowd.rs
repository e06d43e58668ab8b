//! The sync server's part: compiles a profile from what has reached it, within the limits that an agent accepts.

use std::collections::VecDeque;
use std::rc::Rc;

use forefetch_engine::engine::Crowd;
use forefetch_engine::id::{Id, IdMap};
use forefetch_engine::predict::{Action, Context, Kind};
use forefetch_engine::sync::{MAX_PROFILE_ACTIONS, MAX_PROFILE_ROWS};
use forefetch_engine::time::{DAY, MINUTE, Millis};

use crate::simulation::{Nature, Resource};

/// Nothing enters a profile until this many users have done it.
pub const MIN_USERS: u32 = 5;
/// An agent keeps a profile this long before it fetches another.
pub const PROFILE_LIFETIME: Millis = 10 * MINUTE;
/// What is popular now is judged by this many reads, of anyone.
const RECENT_READS: usize = 200;
const RECENT_HALF_LIFE: f32 = 50.0;
const MAX_POPULAR: usize = 20;
/// Decides which actions have a place in the profile.
const STANDING_HALF_LIFE: Millis = 7 * DAY;

struct Upload {
    user: u32,
    at: Millis,
    /// `None` begins a visit.
    step: Option<(Action, Option<Rc<Resource>>)>,
}

struct Known {
    action: Action,
    resource: Option<Rc<Resource>>,
    users: u32,
    /// The base-2 logarithm of a count whose later terms weigh more, so that nothing needs decaying.
    standing: f64,
    /// The transitions to it that enough users have made.
    ways_in: Vec<Way>,
    /// The number of the last profile that had it.
    profile: u64,
}

#[derive(Clone, Copy)]
struct Way {
    /// Indices of the earlier actions, the nearest first.
    before: [Option<usize>; 2],
    users: u32,
}

#[derive(Default)]
pub struct Server {
    sync_delay: Millis,
    on_the_way: VecDeque<Upload>,
    known: Vec<Known>,
    indices: IdMap<usize>,
    /// Those that enough users have done.
    public: Vec<usize>,
    /// The day on which a user last did an action. Each user counts once a day towards its standing.
    done: IdMap<Millis>,
    /// Who made which transition. Each user counts once.
    made: IdMap<()>,
    makers: IdMap<u32>,
    /// Each user's last two actions.
    trails: IdMap<[Option<usize>; 2]>,
    recent: VecDeque<(u32, usize)>,
    profiles: u64,
    /// Until more arrives.
    compiled: Option<Rc<Crowd>>,
}

impl Server {
    pub fn new(sync_delay: Millis) -> Server {
        Server { sync_delay, ..Server::default() }
    }

    pub fn begin_visit(&mut self, user: u32, at: Millis) {
        self.on_the_way.push_back(Upload { user, at, step: None });
    }

    pub fn record(&mut self, user: u32, at: Millis, action: Action, resource: Option<Rc<Resource>>) {
        self.on_the_way.push_back(Upload { user, at, step: Some((action, resource)) });
    }

    pub fn profile(&mut self, now: Millis) -> Rc<Crowd> {
        while let Some(upload) = self.on_the_way.pop_front_if(|upload| upload.at + self.sync_delay <= now) {
            self.receive(upload);
            self.compiled = None;
        }
        let compiled = self.compiled.take().unwrap_or_else(|| Rc::new(self.compile()));
        self.compiled.insert(compiled).clone()
    }

    fn receive(&mut self, upload: Upload) {
        let user = Id(upload.user.into()).then(Id(1));
        let trail = self.trails.entry(user).or_default();
        let Some((action, resource)) = upload.step else { return *trail = [None; 2] };
        let index = *self.indices.entry(action.id).or_insert_with(|| {
            self.known.push(Known { action, resource, users: 0, standing: 0.0, ways_in: Vec::new(), profile: 0 });
            self.known.len() - 1
        });
        // The agent reports no refresh.
        if trail[0] == Some(index) && action.kind == Kind::Read {
            return;
        }
        let before = std::mem::replace(trail, [Some(index), trail[0]]);
        self.count_action(user, index, upload.at);
        self.count_way(user, [before[0], None], index);
        if before[1].is_some() {
            self.count_way(user, before, index);
        }
        if action.kind == Kind::Read {
            self.recent.truncate(RECENT_READS - 1);
            self.recent.push_front((upload.user, index));
        }
    }

    fn count_action(&mut self, user: Id, index: usize, at: Millis) {
        let known = &mut self.known[index];
        let last_day = self.done.insert(user.then(known.action.id), at / DAY);
        if last_day != Some(at / DAY) {
            let term = at as f64 / STANDING_HALF_LIFE as f64;
            known.standing = term + (1.0 + (known.standing - term).exp2()).log2();
        }
        known.users += u32::from(last_day.is_none());
        if last_day.is_none() && known.users == MIN_USERS {
            self.public.push(index);
        }
    }

    fn count_way(&mut self, user: Id, before: [Option<usize>; 2], next: usize) {
        let key =
            before.iter().flatten().fold(self.known[next].action.id, |key, at| key.then(self.known[*at].action.id));
        if self.made.insert(user.then(key), ()).is_some() {
            return;
        }
        let users = *self.makers.entry(key).and_modify(|users| *users += 1).or_insert(1);
        let ways = &mut self.known[next].ways_in;
        if users >= MIN_USERS {
            match ways.iter_mut().find(|way| way.before == before) {
                Some(way) => way.users = users,
                None => ways.push(Way { before, users }),
            }
        }
    }

    /// Each user's latest read of a request counts, and less the more reads have followed it.
    fn popular(&self) -> Vec<(usize, f32)> {
        let (mut weights, mut counted) = (Vec::<(usize, f32)>::new(), foldhash::HashSet::default());
        let fading = (-1.0 / RECENT_HALF_LIFE).exp2();
        let mut weight = 1.0;
        for &(user, index) in &self.recent {
            if self.known[index].users >= MIN_USERS && counted.insert((user, index)) {
                match weights.iter_mut().find(|(listed, _)| *listed == index) {
                    Some((_, sum)) => *sum += weight,
                    None => weights.push((index, weight)),
                }
            }
            weight *= fading;
        }
        weights.sort_by(|a, b| b.1.total_cmp(&a.1));
        weights.truncate(MAX_POPULAR);
        weights
    }

    /// What is popular now, then what stands highest.
    fn choose_actions(&mut self, popular: &[(usize, f32)]) -> Vec<usize> {
        self.profiles += 1;
        // The order changes little from one profile to the next, which this sort makes use of.
        self.public.sort_by(|a, b| self.known[*b].standing.total_cmp(&self.known[*a].standing));
        let candidates = popular.iter().map(|(index, _)| *index).chain(self.public.iter().copied());
        let is_new = |index: &usize| std::mem::replace(&mut self.known[*index].profile, self.profiles) != self.profiles;
        candidates.filter(is_new).take(MAX_PROFILE_ACTIONS).collect()
    }

    fn compile(&mut self) -> Crowd {
        let popular = self.popular();
        let chosen = self.choose_actions(&popular);
        let is_chosen = |index: &usize| self.known[*index].profile == self.profiles;
        let mut rows: Vec<(&Way, Action)> = Vec::new();
        let mut crowd = Crowd::default();
        for known in chosen.iter().map(|index| &self.known[*index]) {
            let ways = known.ways_in.iter().filter(|way| way.before.iter().flatten().all(is_chosen));
            rows.extend(ways.map(|way| (way, known.action)));
            if let Some(Nature::Read(_, request)) = known.resource.as_ref().map(|resource| &resource.nature) {
                crowd.requests.insert(known.action.id, request.clone());
            }
        }
        rows.sort_by_key(|(way, _)| std::cmp::Reverse(way.users));
        for (way, next) in rows.into_iter().take(MAX_PROFILE_ROWS - popular.len()) {
            let context = match way.before.map(|index| index.map(|index| self.known[index].action.id)) {
                [Some(last), Some(earlier)] => Context::AfterPair(earlier, last),
                [Some(last), None] => Context::After(last),
                [None, _] => Context::Start,
            };
            crowd.cohort.add(context, next, way.users as f32);
        }
        for (index, weight) in popular {
            crowd.cohort.add(Context::Popular, self.known[index].action, weight);
        }
        crowd
    }
}
