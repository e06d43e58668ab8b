//! Names the proposals of flow variables for the predictor.

use crate::flow::Proposal;
use crate::id::Id;
use crate::predict::Hint;
use crate::request::{Request, Settings};

const MAX_NAMED: usize = 128;

/// The proposals that pass the safety rules, and the request of each.
#[derive(Default)]
pub struct Proposals {
    hints: Vec<Hint>,
    requests: Vec<Option<Box<Request>>>,
}

impl Proposals {
    pub fn hints(&self) -> &[Hint] {
        &self.hints
    }

    pub fn probability(&self, id: Id) -> f32 {
        self.hints.iter().find(|hint| hint.id == id).map_or(0.0, |hint| hint.probability)
    }

    pub fn request(&self, id: Id) -> Option<&Request> {
        self.requests[self.hints.iter().position(|hint| hint.id == id)?].as_deref()
    }

    pub fn take_request(&mut self, id: Id) -> Option<Box<Request>> {
        self.requests[self.hints.iter().position(|hint| hint.id == id)?].take()
    }
}

struct Named {
    checksum: Id,
    id: Id,
    route: Id,
}

/// The requests that passed the safety rules lately. Successive forecasts mostly propose the same ones, and since
/// each passes the rules again before it is sent, a checksum is enough to know it by.
#[derive(Default)]
pub struct Names {
    recent: Vec<Named>,
}

impl Names {
    pub fn admit(&mut self, proposed: Vec<Proposal>, settings: &Settings, is_wanted: &dyn Fn(Id) -> bool) -> Proposals {
        let mut proposals = Proposals::default();
        for proposal in proposed {
            if let Some((id, route)) = self.name(&proposal.request, settings).filter(|(_, route)| is_wanted(*route)) {
                proposals.hints.push(Hint { id, route, probability: proposal.probability });
                proposals.requests.push(Some(Box::new(proposal.request)));
            }
        }
        proposals
    }

    /// Its id and its route.
    pub fn name(&mut self, request: &Request, settings: &Settings) -> Option<(Id, Id)> {
        let checksum = Id::checksum(&crate::stored::encode(request));
        if let Some(named) = self.recent.iter().find(|named| named.checksum == checksum) {
            return Some((named.id, named.route));
        }
        let read = settings.admit(request)?.0.read;
        self.recent.truncate(MAX_NAMED - 1);
        self.recent.insert(0, Named { checksum, id: read.id, route: read.route });
        Some((read.id, read.route))
    }
}
