//! Which known requests come next, and when.
