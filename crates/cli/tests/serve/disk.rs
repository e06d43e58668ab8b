//! A disk that fills, made of the limit on the size of one process's files.

use std::process::{Child, Command};

/// `forefetch COMMAND`, which cannot write past the first `bytes` of any file.
pub fn forefetch_with_room(bytes: u64, command: &str) -> Command {
    let mut process = Command::new("prlimit");
    process.args([&format!("--fsize={bytes}:"), env!("CARGO_BIN_EXE_forefetch"), command]).env_clear();
    process.env("PATH", std::env::var("PATH").unwrap());
    process
}

/// `bytes` is a number, or `unlimited`.
pub fn set_room(process: &Child, bytes: impl std::fmt::Display) {
    let arguments = [format!("--pid={}", process.id()), format!("--fsize={bytes}:")];
    assert!(Command::new("prlimit").args(arguments).status().unwrap().success());
}
