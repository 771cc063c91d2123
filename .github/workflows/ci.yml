name: CI

on: [push, pull_request]

permissions:
  contents: read

jobs:
  check:
    runs-on: ubuntu-latest
    strategy:
      matrix:
        node: ["20.20", "22", "24", "26"]
    steps:
      - uses: actions/checkout@v7
      - uses: actions/setup-node@v7
        with:
          node-version: ${{ matrix.node }}
          cache: npm
      - run: make check test build

  #if postgres || cache || queue || pages || completion && tests
  # The *.services.test.ts files start these programs themselves.
  services:
    runs-on: ubuntu-latest
    steps:
      - uses: actions/checkout@v7
      - uses: actions/setup-node@v7
        with:
          node-version: "24"
          cache: npm
      - run: sudo apt-get update
      #if postgres || queue
      - run: sudo apt-get install --yes postgresql
      #endif
      #if postgres && tests
      - run: sudo apt-get install --yes pgbouncer
      #endif
      #if cache || queue
      - run: sudo apt-get install --yes redis-server
      #endif
      #if completion && tests
      - run: sudo apt-get install --yes zsh
      #endif
      #if pages
      - run: command -v chromium # The runner comes with it.
      #endif
      - run: make test-all
  #endif

  image:
    runs-on: ubuntu-latest
    steps:
      - uses: actions/checkout@v7
      - run: docker build --tag app .
      - run: docker run --rm app --version
