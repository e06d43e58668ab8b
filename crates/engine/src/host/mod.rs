//! What passes between the engine and its host: the agent in a browser, or `replay`.

mod decision;
mod order;
mod page;

pub use self::decision::{Decision, DecisionKind};
pub(crate) use self::order::Orders;
pub use self::order::{Fetch, FlightId, Notice, Order, Place, Preflight, Ticket, Verdict};
pub use self::page::PageState;
