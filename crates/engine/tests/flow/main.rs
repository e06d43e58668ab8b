//! Flow variables, driven as the engine drives them. All data is made up.

mod app;
mod dates;
mod filling;
mod lists;
mod pages;
mod restraint;
mod steps;
mod storage;
