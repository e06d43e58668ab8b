//! Makes `pkg/` where the checkout has none, as under `cargo install --git`.
//! The work happens in a copy, because Cargo shares its checkouts between builds.

use std::path::{Path, PathBuf};
use std::process::Command;
use std::{env, fs, io};

use crate::sources;

const NOT_COPIED: [&str; 5] = [".git", "target", "dist", "node_modules", "test-results"];

/// Returns the folder that holds the built package.
pub fn build(root: &Path, copy: &Path) -> io::Result<PathBuf> {
    if !root.join("scripts/build.mjs").is_file() {
        return Err(io::Error::other(format!("{} has no scripts/build.mjs", root.display())));
    }
    if copy.exists() {
        fs::remove_dir_all(copy)?;
    }
    copy_tree(root, copy, copy)?;

    let mut command = Command::new("bash");
    command.args([
        "-ec",
        "bash scripts/setup.sh rust node bindgen; . scripts/env.sh; node scripts/build.mjs --no-budgets",
    ]);
    for (name, _) in env::vars_os().filter(|(name, _)| name.to_str().is_some_and(describes_outer_build)) {
        command.env_remove(name);
    }
    // The outer build holds the lock on its own target directory, and reads our standard output as orders.
    command.current_dir(copy).env("CARGO_TARGET_DIR", copy.join("target")).stdout(io::stderr());
    let status = command.status().map_err(|error| io::Error::other(format!("bash did not start: {error}")))?;
    if !status.success() {
        return Err(io::Error::other(format!("the step above failed ({status})")));
    }
    let pkg = copy.join("pkg");
    sources::watch_all(root, &pkg);
    Ok(pkg)
}

/// Cargo sets these for the host's build. They would misdirect the wasm's, whereas network settings must stay.
fn describes_outer_build(name: &str) -> bool {
    const NAMES: [&str; 9] =
        ["CARGO", "OUT_DIR", "TARGET", "HOST", "PROFILE", "OPT_LEVEL", "DEBUG", "NUM_JOBS", "RUSTFLAGS"];
    const PREFIXES: [&str; 5] = ["CARGO_", "RUSTC", "RUSTDOC", "CLIPPY_", "DEP_"];
    const KEPT: [&str; 5] = ["CARGO_HOME", "CARGO_NET_", "CARGO_HTTP_", "CARGO_REGISTR", "CARGO_BUILD_JOBS"];
    let starts_with_any = |prefixes: &[&str]| prefixes.iter().any(|prefix| name.starts_with(prefix));
    NAMES.contains(&name) || (starts_with_any(&PREFIXES) && !starts_with_any(&KEPT))
}

fn copy_tree(from: &Path, to: &Path, destination: &Path) -> io::Result<()> {
    fs::create_dir_all(to)?;
    for entry in fs::read_dir(from)? {
        let entry = entry?;
        let (path, name, kind) = (entry.path(), entry.file_name(), entry.file_type()?);
        // A target directory may have any name, and the copy lies inside it.
        if NOT_COPIED.iter().any(|skipped| name == *skipped) || destination.starts_with(&path) {
            continue;
        }
        if kind.is_dir() {
            copy_tree(&path, &to.join(name), destination)?;
        } else if kind.is_file() {
            fs::copy(path, to.join(name))?;
        }
    }
    Ok(())
}
