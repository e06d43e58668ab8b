# shellcheck shell=bash
# Source this to use the tools that scripts/setup.sh installed: . scripts/env.sh
export FOREFETCH_TOOLS="${FOREFETCH_TOOLS:-${XDG_CACHE_HOME:-$HOME/.cache}/forefetch}"
export PATH="$FOREFETCH_TOOLS/bin:$PATH"
if [ -f "$FOREFETCH_TOOLS/toolchain" ]; then
  RUSTUP_TOOLCHAIN=$(cat "$FOREFETCH_TOOLS/toolchain")
  export RUSTUP_TOOLCHAIN
fi
