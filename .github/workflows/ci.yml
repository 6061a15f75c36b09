name: CI

on:
  push:
    branches: [main]
  pull_request:

permissions:
  contents: read

jobs:
  checks:
    runs-on: ubuntu-latest
    # `.ci/run` installs Debian's packages, among them a Chromium that Ubuntu has only as a snap.
    container: rust:1.95-bookworm
    timeout-minutes: 40
    steps:
      - uses: actions/checkout@v4
        with:
          # `.ci/frozen` compares the frozen consumer with its history.
          fetch-depth: 0
      - run: git config --global --add safe.directory '*' && rustup component add clippy rustfmt
      - run: .ci/run
