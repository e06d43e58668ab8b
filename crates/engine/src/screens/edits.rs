//! On which screens the user writes. A read that is wanted only after that is not worth sending before it.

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
    writes: f32,
    /// A bit for each route that has been read here before a write.
    read_first: u64,
}

#[derive(Clone, Default, Storable)]
pub struct Edits {
    /// The latest first, so the first two are where the user is: the screen, and the way to it.
    places: Vec<Place>,
    /// The page's latest screens, the present one first.
    #[not_stored]
    trail: [Id; 3],
    /// The routes read on this stay, until the user writes.
    #[not_stored]
    read: Option<u64>,
}

impl Edits {
    pub fn load_page(&mut self) {
        (self.trail, self.read) = Default::default();
    }

    pub fn arrive(&mut self, screen: Id) {
        let [last, before, _] = self.trail;
        (self.trail, self.read) = ([screen, last, before], Some(0));
        for key in [screen.then(last).then(before), screen].map(|id| id.0 as u32) {
            let known = self.places.iter().position(|place| place.key == key).map(|index| self.places.remove(index));
            let place = known.unwrap_or(Place { key, ..Place::default() });
            self.places.truncate(MAX_PLACES - 1);
            self.places.insert(0, Place { stays: place.stays * MEMORY + 1.0, writes: place.writes * MEMORY, ..place });
        }
    }

    pub fn read(&mut self, route: Id) {
        self.read = self.read.map(|read| read | bit(route));
    }

    pub fn write(&mut self) {
        let Some(read) = self.read.take() else { return };
        for place in self.places.iter_mut().take(2) {
            (place.writes, place.read_first) = (place.writes + 1.0, place.read_first | read);
        }
    }

    /// The chance that the user writes on this screen before the app reads this route.
    pub fn chance_before(&self, route: Id) -> f32 {
        match (self.read, &*self.places) {
            (Some(_), [screen, way, ..]) if screen.read_first & bit(route) == 0 => {
                let usually = screen.writes / screen.stays;
                (way.writes + 0.5 * usually) / (way.stays - 0.5)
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
        let [list, record, own_read, later_read] = [1, 2, 3, 4].map(Id);
        let (mut edits, mut chances) = (Edits::default(), Vec::new());
        for _day in 0..4 {
            edits.load_page();
            chances.clear();
            for saves in [true, false] {
                edits.arrive(list);
                edits.arrive(record);
                chances.extend([later_read, own_read].map(|route| edits.chance_before(route)));
                edits.read(own_read);
                if saves {
                    edits.write();
                    chances.push(edits.chance_before(later_read));
                }
            }
        }
        assert!(matches!(*chances, [0.8.., 0.0, 0.0, ..0.2, 0.0]), "{chances:?}");
    }
}
