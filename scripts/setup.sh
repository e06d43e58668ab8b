#!/usr/bin/env bash
# Installs what is missing and nothing else. usage: scripts/setup.sh NEED...
# Needs: rust node bindgen wasm-pack chromium firefox webkit postgres
set -euo pipefail
cd "$(dirname "$0")/.."
# shellcheck source=scripts/env.sh
. scripts/env.sh

WASM=wasm32-unknown-unknown
WASM_PACK_VERSION=0.15.1
GECKODRIVER_VERSION=0.37.1

has() { command -v "$1" >/dev/null; }

fail() {
  echo "setup: $*" >&2
  exit 1
}

system_packages() {
  has apt-get || fail "install these with your package manager, then run this again: $*"
  [ "$(id -u)" = 0 ] || fail "run this, then try again: sudo apt-get install --no-install-recommends $*"
  apt-get -qq -o DPkg::Lock::Timeout=600 update
  DEBIAN_FRONTEND=noninteractive apt-get -qq -y -o DPkg::Lock::Timeout=600 install --no-install-recommends "$@" >/dev/null
}

wasm_libdir() { rustc --print target-libdir --target $WASM; }
has_wasm_std() { compgen -G "$(wasm_libdir)/libstd-*.rlib" >/dev/null; }

# Where rustup cannot download the target, Debian's Rust has the source to build it from.
build_wasm_std() {
  system_packages rustc-web cargo-web rust-web-src rust-web-clippy rustfmt-web rust-web-llvm
  local sysroot linker scratch
  sysroot=$(/usr/bin/rustc --print sysroot)
  linker=$(find "$sysroot/lib/rustlib/" -name rust-lld -print -quit)
  [ -e "$linker" ] || system_packages "$(basename "$(readlink "$linker")")"
  rustup toolchain link debian "$sysroot"
  export RUSTUP_TOOLCHAIN=debian
  if ! has_wasm_std; then
    scratch=$(mktemp -d)
    cargo new --quiet --lib --vcs none "$scratch/empty"
    (cd "$scratch/empty" && RUSTC_BOOTSTRAP=1 RUSTFLAGS="-Zforce-unstable-if-unmarked -Cembed-bitcode=yes" \
      cargo build --quiet --release --target $WASM --target-dir target -Zbuild-std=std,panic_abort,test)
    mkdir -p "$(wasm_libdir)"
    find "$scratch/empty/target/$WASM/release/deps" \( -name '*.rlib' -o -name '*.rmeta' \) ! -name 'libempty-*' \
      -exec cp {} "$(wasm_libdir)" \;
    rm -rf "$scratch"
  fi
  echo debian >"$FOREFETCH_TOOLS/toolchain"
}

# Light optimisation: these tools take far longer to build than they ever run.
cargo_install() {
  CARGO_PROFILE_RELEASE_OPT_LEVEL=1 CARGO_PROFILE_RELEASE_LTO=off CARGO_PROFILE_RELEASE_CODEGEN_UNITS=16 CARGO_PROFILE_DEV_DEBUG=0 \
    cargo install --quiet --force --root "$FOREFETCH_TOOLS" "$@"
}

# cargo_tool COMMAND CRATE VERSION [FLAG...]
cargo_tool() {
  local command=$1 crate=$2 version=$3
  shift 3
  if has "$command" && "$command" --version | grep -qwF "$version"; then return; fi
  echo "setup: building $crate $version (once)"
  # The newest dependencies may need a newer Rust, so the tool's own lock file comes first. A mirror may lack what that names.
  cargo_install --locked --version "$version" "$@" "$crate" 2>/dev/null || cargo_install --version "$version" "$@" "$crate"
}

need_rust() {
  has rustup || has rustc || fail "Rust is missing: see https://rustup.rs"
  has_wasm_std || RUSTUP_MAX_RETRIES=0 rustup target add $WASM 2>/dev/null || build_wasm_std
}

need_node() {
  has npm || fail "Node.js 20 or later is missing: see https://nodejs.org"
  [ node_modules/.package-lock.json -nt package-lock.json ] || npm ci --include=dev --ignore-scripts --no-audit --no-fund
}

need_bindgen() {
  cargo_tool wasm-bindgen wasm-bindgen-cli "$(sed -n '/^name = "wasm-bindgen"$/{n;s/version = "\(.*\)"/\1/p;}' Cargo.lock)"
}

need_wasm-pack() { cargo_tool wasm-pack wasm-pack $WASM_PACK_VERSION --debug; }

need_chromium() {
  { has chromium && has chromedriver; } || system_packages chromium chromium-driver fonts-liberation
  # Optional, and not in every distribution: the browser tests take half as long with it.
  has chromium-headless-shell || (system_packages chromium-headless-shell) 2>/dev/null || true
}

need_firefox() {
  has firefox || has firefox-esr || system_packages firefox-esr
  has geckodriver || cargo_tool geckodriver geckodriver $GECKODRIVER_VERSION --debug
}

need_webkit() { { has WebKitWebDriver && has xvfb-run; } || system_packages webkit2gtk-driver xvfb xauth dbus-x11; }

# With all else that the server's tests run: PgBouncer, and prlimit for a full disk.
need_postgres() {
  local missing=()
  has initdb || compgen -G '/usr/lib/postgresql/*/bin/initdb' >/dev/null || missing+=(postgresql)
  has pgbouncer || [ -x /usr/sbin/pgbouncer ] || missing+=(pgbouncer)
  [ "$(uname)" != Linux ] || has prlimit || missing+=(util-linux)
  [ ${#missing[@]} = 0 ] || system_packages "${missing[@]}"
}

mkdir -p "$FOREFETCH_TOOLS"
for need in "$@"; do
  declare -F "need_$need" >/dev/null || fail "unknown need '$need'"
  "need_$need"
done
