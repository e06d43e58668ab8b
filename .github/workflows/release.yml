# Builds what `make dist` does for Linux, macOS and Windows, and publishes it when a tag such as v0.1.0 is pushed.
# Started by hand, it only builds.
#
# This workflow has been checked with actionlint and has never been run. Nor has any macOS or Windows build.
name: release

on:
  push:
    tags: ["v*"]
  workflow_dispatch:

permissions:
  contents: read

defaults:
  run:
    shell: bash

jobs:
  web:
    runs-on: ubuntu-24.04
    steps:
      - uses: actions/checkout@v4
      - uses: actions/setup-node@v4
        with:
          node-version: 22
      - name: The tag names the version
        if: github.event_name == 'push'
        run: |
          version=$(node -p 'require("./package.json").version')
          [ "$GITHUB_REF_NAME" = "v$version" ] || { echo "package.json has version $version" >&2; exit 1; }
      - run: rustup update stable && rustup default stable
      - run: make pkg && node scripts/dist.mjs web
      - uses: actions/upload-artifact@v4
        with:
          name: pkg
          path: pkg
      - uses: actions/upload-artifact@v4
        with:
          name: dist-web
          path: dist/forefetch-*

  binary:
    needs: web
    strategy:
      matrix:
        # The older Ubuntu, since a binary needs a glibc as new as its builder's.
        os: [ubuntu-22.04, ubuntu-22.04-arm, macos-15, macos-15-intel, windows-2022]
    runs-on: ${{ matrix.os }}
    env:
      # So that Windows needs no Visual C++ runtime.
      CARGO_TARGET_X86_64_PC_WINDOWS_MSVC_RUSTFLAGS: -C target-feature=+crt-static
    steps:
      # pkg/ has checksums of its sources, which other line ends would change.
      - run: git config --global core.autocrlf false
      - uses: actions/checkout@v4
      - uses: actions/setup-node@v4
        with:
          node-version: 22
      # Every binary embeds the very files that are published.
      - uses: actions/download-artifact@v4
        with:
          name: pkg
          path: pkg
      - run: rustup update stable --no-self-update && rustup default stable
      - run: cargo build --release --locked -p forefetch
      - run: target/release/forefetch replay crates/replay/tests/fixtures/requests.csv
      - run: node scripts/dist.mjs binary
      - uses: actions/upload-artifact@v4
        with:
          name: dist-${{ matrix.os }}
          path: dist/forefetch-*

  publish:
    if: github.event_name == 'push'
    needs: binary
    runs-on: ubuntu-24.04
    permissions:
      contents: write
    env:
      HAS_NPM_TOKEN: ${{ secrets.NPM_TOKEN != '' }}
    steps:
      - uses: actions/download-artifact@v4
        with:
          pattern: dist-*
          merge-multiple: true
      - run: sha256sum forefetch-* > SHA256SUMS
      - run: gh release create "$GITHUB_REF_NAME" --verify-tag --generate-notes forefetch-* SHA256SUMS
        env:
          GH_TOKEN: ${{ github.token }}
          GH_REPO: ${{ github.repository }}
      # No package has been published. Whoever owns the name on npm adds the secret.
      - if: env.HAS_NPM_TOKEN == 'true'
        uses: actions/setup-node@v4
        with:
          node-version: 22
          registry-url: https://registry.npmjs.org
      - if: env.HAS_NPM_TOKEN == 'true'
        run: npm publish ./forefetch-*.tgz
        env:
          NODE_AUTH_TOKEN: ${{ secrets.NPM_TOKEN }}
