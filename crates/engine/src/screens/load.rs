//! How long one loading of a screen kept the user waiting, and why.

use crate::id::Id;
use crate::stored::Storable;

#[derive(Clone, Debug, Default, Storable)]
pub struct Load {
    pub screen: String,
    pub waited_ms: u32,
    /// An estimate.
    pub saved_ms: u32,
    pub reads: u32,
    pub hits: u32,
    pub causes: Vec<Cause>,
}

/// A part of the waiting.
#[derive(Clone, Debug, Default, Storable)]
pub struct Cause {
    /// Its code, which outlasts a release.
    pub reason: String,
    pub route: Id,
    pub ms: u32,
}
