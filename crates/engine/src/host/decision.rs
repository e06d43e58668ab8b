//! What the engine did and why, as owners see it in events and the inspector.

use crate::primitives::codes::codes;
use crate::reason::Reason;

codes! { DecisionKind:
    Hit,
    Miss,
    Write,
    Prefetch,
    Stored,
    Waste,
    Drop,
    Skip,
    Pause,
    Login,
}

#[derive(Clone, Debug, PartialEq)]
pub struct Decision {
    pub kind: DecisionKind,
    pub reason: Reason,
    pub method: String,
    /// With secret-looking values blanked.
    pub url: String,
    /// For the inspector alone. Empty if it may hold a secret.
    pub body: String,
    pub route: String,
    pub at: f64,
    pub saved_ms: f64,
    pub probability: f32,
}
