# NOT RUN: this workflow has been checked by actionlint, and has never run on GitHub. See docs/installing.md before the first tag.
name: Release

on:
  push:
    tags: ['v*']
  # By hand, it builds and tests, and publishes nothing.
  workflow_dispatch:

permissions:
  contents: read

defaults:
  run:
    shell: bash

env:
  RUSTUP_TOOLCHAIN: '1.95'

jobs:
  build:
    runs-on: ubuntu-24.04
    timeout-minutes: 180
    steps:
      - uses: actions/checkout@v4
      - uses: actions/setup-node@v4
        with:
          node-version: 20
      - name: Check that the tag is the version
        if: github.event_name == 'push'
        run: test "$GITHUB_REF_NAME" = "v$(node -p "require('./package.json').version")"
      - name: Install the compilers
        run: |
          rustup toolchain install "$RUSTUP_TOOLCHAIN" --profile minimal --component rust-src --target \
            aarch64-unknown-linux-gnu,x86_64-unknown-linux-musl,x86_64-pc-windows-gnu,aarch64-apple-darwin,wasm32-unknown-unknown
          sudo apt-get update
          sudo apt-get install -y --no-install-recommends gcc-mingw-w64-x86-64-win32 redis-server
      - run: tests/run rust
      - run: release/build
      - uses: actions/upload-artifact@v4
        with:
          name: packages
          path: target/packages
          if-no-files-found: error

  test:
    needs: build
    strategy:
      fail-fast: false
      matrix:
        os: [ubuntu-24.04, ubuntu-24.04-arm, windows-2022, macos-15]
    runs-on: ${{ matrix.os }}
    timeout-minutes: 30
    steps:
      - name: Keep line ends as they are committed
        run: git config --global core.autocrlf false
      - uses: actions/checkout@v4
      - uses: actions/setup-node@v4
        with:
          node-version: 20
      - uses: actions/setup-python@v5
        with:
          python-version: '3.10'
      - uses: actions/download-artifact@v4
        with:
          name: packages
          path: target/packages
      - if: runner.os == 'Linux'
        run: sudo apt-get update && sudo apt-get install -y libjansson-dev libsodium-dev
      - run: release/test native

  test-musl:
    needs: build
    runs-on: ubuntu-24.04
    container: node:20-alpine
    timeout-minutes: 30
    steps:
      - run: apk add bash gcc jansson-dev libsodium-dev musl-dev py3-pip tar
        shell: sh
      - uses: actions/checkout@v4
      - uses: actions/download-artifact@v4
        with:
          name: packages
          path: target/packages
      - run: release/test native

  publish:
    if: github.event_name == 'push'
    needs: [test, test-musl]
    runs-on: ubuntu-24.04
    environment: release
    permissions:
      contents: write
      id-token: write
    steps:
      - uses: actions/download-artifact@v4
        with:
          name: packages
          path: packages
      - uses: actions/setup-node@v4
        with:
          node-version: 20
      - name: Check the files
        working-directory: packages
        run: sha256sum --check SHA256SUMS
      - name: Publish to npm, with the addons before the package that depends on them
        env:
          NPM_TOKEN: ${{ secrets.NPM_TOKEN }}
        run: |
          registry=$(npm config get registry)
          npm config set "${registry#https:}:_authToken" "$NPM_TOKEN"
          for tarball in ./packages/aegis-authz-[a-z]*.tgz ./packages/aegis-authz-[0-9]*.tgz; do
            npm publish "$tarball"
          done
      - run: mkdir dist && cp packages/aegis_authz-* dist
      - uses: pypa/gh-action-pypi-publish@release/v1
      - name: Attach every file to a release
        env:
          GH_TOKEN: ${{ github.token }}
        run: gh release create "$GITHUB_REF_NAME" packages/* --repo "$GITHUB_REPOSITORY" --verify-tag --generate-notes
