//! The tables: how batches are written, summed, read back and deleted.

pub mod database;
pub mod dialect;
mod executor;
pub mod health;
pub mod history;
pub mod keys;
pub mod loadings;
mod postgres;
pub mod presence;
pub mod retention;
pub mod schema;
pub mod screens;
pub mod totals;
pub mod transaction;
pub mod user_data;
pub mod witnesses;
pub mod writer;
