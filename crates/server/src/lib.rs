//! The sync server: it stores the agents' batches, compiles profiles and maps from them, shows them on a dashboard, and warms
//! a backend before its users log in. All state is in the database, so any number of replicas may share one.

mod apps;
mod auth;
pub mod backup;
mod batch;
pub mod clock;
mod cohort;
mod forecast;
mod http;
mod lock;
mod map;
mod metrics;
mod problem;
pub mod process;
mod profile;
mod proxies;
mod quota;
mod rate_limit;
mod report;
pub mod sample;
mod secret;
mod server;
mod storage;
mod token;
pub mod warm;

pub use crate::apps::{App, AppSettings};
pub use crate::http::listen;
pub use crate::problem::Problem;
pub use crate::proxies::Network;
pub use crate::server::{Config, Server};
