//! Flow variables: request templates, and where their values come from.
