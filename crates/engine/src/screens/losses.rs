//! Where the user writes, or ends a visit. What is held is then lost, so a read that is wanted only later should wait.

use crate::id::Id;
use crate::stored::Storable;

const MAX_PLACES: usize = 64;
/// What each stay leaves of the earlier ones' weight.
const MEMORY: f32 = 0.85;

/// A screen, either by itself or as reached by one way. The first order of a day may be saved, and the next only read.
#[derive(Clone, Copy, Default, Storable)]
struct Place {
    key: u32,
    /// With the present one.
    stays: f32,
    /// The stays that a loss came in, or came in the next.
    losses: f32,
    /// A bit for each route that has been read from here on, before a loss.
    read_first: u64,
}

/// A stay that has seen no loss yet.
#[derive(Clone, Copy, Default, Storable)]
struct Stay {
    /// The keys of its screen, and of the way to it.
    screen: u32,
    way: u32,
    read: u64,
}

#[derive(Clone, Default, Storable)]
pub struct Losses {
    /// The latest first.
    places: Vec<Place>,
    /// The present stay, and the one before.
    stays: Vec<Stay>,
    /// The visit's latest screens, the present one first.
    trail: [Id; 2],
}

impl Losses {
    /// Only now is it known that the last one has ended.
    pub fn begin_visit(&mut self) {
        self.lose();
        self.trail = Default::default();
    }

    pub fn arrive(&mut self, screen: Id) {
        let [last, before] = self.trail;
        self.trail = [screen, last];
        let keys = [screen, screen.then(last).then(before)].map(|id| id.0 as u32);
        for key in keys {
            let known = self.places.iter().position(|place| place.key == key).map(|index| self.places.remove(index));
            let place = known.unwrap_or(Place { key, ..Place::default() });
            self.places.truncate(MAX_PLACES - 1);
            self.places.insert(0, Place { stays: place.stays * MEMORY + 1.0, losses: place.losses * MEMORY, ..place });
        }
        self.stays.truncate(1);
        self.stays.insert(0, Stay { screen: keys[0], way: keys[1], read: 0 });
    }

    pub fn note_read(&mut self, route: Id) {
        self.stays.iter_mut().for_each(|stay| stay.read |= bit(route));
    }

    pub fn lose(&mut self) {
        for Stay { screen, way, read } in self.stays.drain(..) {
            for place in self.places.iter_mut().filter(|place| [screen, way].contains(&place.key)) {
                (place.losses, place.read_first) = (place.losses + 1.0, place.read_first | read);
            }
        }
    }

    /// The chance of a loss before the app reads this route.
    pub fn chance_before(&self, route: Id) -> f32 {
        match &*self.places {
            [way, screen, ..] if !self.stays.is_empty() && screen.read_first & bit(route) == 0 => {
                let usually = screen.losses / screen.stays;
                (way.losses + 0.5 * usually) / (way.stays - 0.5)
            }
            _ => 0.0,
        }
    }
}

fn bit(route: Id) -> u64 {
    1 << (route.0 % 64)
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_write_is_foreseen_by_the_way_to_its_screen_and_spares_what_is_read_first() {
        let [home, list, record, own_read, later_read] = [1, 2, 3, 4, 5].map(Id);
        let (mut losses, mut chances) = (Losses::default(), Vec::new());
        for _day in 0..4 {
            chances.clear();
            losses.arrive(home);
            for saves in [true, false] {
                losses.arrive(list);
                chances.push(losses.chance_before(later_read));
                losses.arrive(record);
                chances.extend([later_read, own_read].map(|route| losses.chance_before(route)));
                losses.note_read(own_read);
                if saves {
                    losses.lose();
                    chances.push(losses.chance_before(later_read));
                }
            }
        }
        assert!(matches!(*chances, [(0.8..), (0.8..), 0.0, 0.0, ..0.2, ..0.2, 0.0]), "{chances:?}");
    }
}
