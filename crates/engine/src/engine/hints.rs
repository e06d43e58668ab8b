//! Names the proposals of flow variables for the predictor.

use super::Engine;
use crate::id::Id;
use crate::predict::Hint;
use crate::request::Request;

const MAX_NAMED: usize = 64;

/// A request that passed the safety rules lately. Successive forecasts mostly propose the same ones, and since each
/// passes the rules again before it is sent, a checksum is enough to know it by.
pub(super) struct Named {
    checksum: Id,
    id: Id,
    route: Id,
}

impl Engine {
    /// The proposals that pass the safety rules, and the request of each.
    pub(super) fn hints(&mut self) -> (Vec<Hint>, Vec<Option<Box<Request>>>) {
        let (mut hints, mut built) = (Vec::new(), Vec::new());
        for proposal in if self.config.flow { self.memory.flow.propose(self.now) } else { Vec::new() } {
            if let Some((id, route)) = self.name(&proposal.request) {
                hints.push(Hint { id, route, probability: proposal.probability });
                built.push(Some(Box::new(proposal.request)));
            }
        }
        (hints, built)
    }

    fn name(&mut self, request: &Request) -> Option<(Id, Id)> {
        let checksum = Id::checksum(&crate::stored::encode(request));
        if let Some(named) = self.named.iter().find(|named| named.checksum == checksum) {
            return Some((named.id, named.route));
        }
        let read = self.read_of(request)?;
        self.named.truncate(MAX_NAMED - 1);
        self.named.insert(0, Named { checksum, id: read.id, route: read.route });
        Some((read.id, read.route))
    }
}
