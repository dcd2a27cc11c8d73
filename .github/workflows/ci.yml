name: CI

on:
  push:
    branches: [main]
  pull_request:

permissions:
  contents: read

jobs:
  ci:
    runs-on: ubuntu-latest  # which has conda
    timeout-minutes: 90
    steps:
      - uses: actions/checkout@v4
        with:
          fetch-depth: 0  # a test upgrades from the last release
      - uses: actions/setup-python@v5
        with:
          # The last is the default: the oldest that Inlet supports. 3.13 is Lambda's.
          python-version: |
            3.13
            3.11
      - uses: actions/setup-node@v4
        with:
          node-version: 22
      - run: .ci/run

  sam-local:
    runs-on: ubuntu-latest  # which has Docker, so this uses AWS's own image
    timeout-minutes: 30
    steps:
      - uses: actions/checkout@v4
      - uses: actions/setup-python@v5
        with:
          python-version: "3.13"
      - run: make test-sam-local
