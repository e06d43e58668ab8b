//! The routes whose reads were made both before and after a write, and whether any of them then had another reply.

use crate::id::Id;
use crate::stored::Storable;

const MAX_WITNESSES: usize = 32;

#[derive(Clone, Default, Storable)]
pub struct Witnesses(Vec<(u32, bool)>);

impl Witnesses {
    /// What has changed once may do so again, so no later sameness clears it, and it is the last to give way.
    pub fn note(&mut self, route: Id, changed: bool) {
        let key = Witnesses::key(route);
        if let Some(known) = self.0.iter_mut().find(|known| known.0 == key) {
            known.1 |= changed;
        } else if self.0.len() < MAX_WITNESSES {
            self.0.push((key, changed));
        } else if let Some(same) = self.0.iter_mut().find(|known| changed && !known.1) {
            *same = (key, changed);
        }
    }

    /// Stands for a route in the evidence.
    pub fn key(route: Id) -> u32 {
        route.0 as u32
    }

    /// Appends a member of a JSON object, after a comma.
    pub fn write_json(&self, out: &mut String) {
        out.push_str(",\"changes\":{");
        for (key, changed) in &self.0 {
            out.push_str(&format!("{}\"{key}\":{changed}", if out.ends_with('{') { "" } else { "," }));
        }
        out.push('}');
    }
}
