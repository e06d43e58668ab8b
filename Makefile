# Every target installs what it lacks, through scripts/setup.sh.
SHELL := bash
.SHELLFLAGS := -eo pipefail -c
ENV := . scripts/env.sh &&
WASM := --target wasm32-unknown-unknown
NATIVE := --locked --workspace --exclude forefetch-agent

.PHONY: demo build dist test-dist pkg debug-binary test lint test-unit test-native test-wasm test-browser bench

demo: build
	target/release/forefetch demo

build: pkg
	$(ENV) cargo build --release --locked -p forefetch

# What a release would publish, with the binary for this machine.
dist: build
	$(ENV) node scripts/dist.mjs

# No part of `make test`, since it needs a release build.
test-dist: dist
	scripts/setup.sh chromium
	node tests/consumers/from-dist.js

# QUICK=1 leaves the wasm unoptimised and skips the size budgets.
pkg:
	scripts/setup.sh rust node bindgen
	$(ENV) node scripts/build.mjs $(if $(QUICK),--quick)

# With the tests, so that it is built once and not again with fewer features.
debug-binary: pkg
	$(ENV) cargo build $(NATIVE) --bins --tests

# Installs and builds first, so that the checks can run side by side. The browser tests need the cores to themselves.
test: debug-binary
	scripts/setup.sh postgres wasm-pack chromium firefox webkit
	$(MAKE) --jobs=3 $(if $(filter output-sync,$(.FEATURES)),--output-sync=target) --old-file=pkg \
		test-native test-wasm lint test-unit
	$(MAKE) --old-file=debug-binary test-browser

lint: pkg
	$(ENV) cargo fmt --all --check
	$(ENV) cargo clippy $(NATIVE) --all-targets -- -D warnings
	$(ENV) cargo clippy --locked -p forefetch-agent --all-targets $(WASM) -- -D warnings
	npx biome ci --error-on-warnings
	npx tsc

test-unit:
	scripts/setup.sh node
	npx playwright test --project=unit

test-native: pkg
	scripts/setup.sh postgres
	$(ENV) cargo test $(NATIVE) --no-fail-fast

test-wasm:
	scripts/setup.sh rust bindgen wasm-pack chromium firefox
	$(ENV) wasm-pack test --mode no-install --headless --chrome --chromedriver "$$(command -v chromedriver)"
	$(ENV) wasm-pack test --mode no-install --headless --firefox --geckodriver "$$(command -v geckodriver)"

test-browser: debug-binary
	scripts/setup.sh chromium firefox webkit
	$(ENV) npx playwright test tests/e2e

bench: build
	scripts/setup.sh chromium
	$(ENV) bench/run
