//! What is held, for how long, and what makes room.
