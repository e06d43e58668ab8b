//! Screens and the map, on virtual time.

mod browser;
mod budget;
mod given;
mod privacy;
mod reader;
mod shop;
