//! What the agent and the sync server tell each other.
