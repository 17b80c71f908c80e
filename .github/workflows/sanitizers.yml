# The kernels under AddressSanitizer, UBSan and ThreadSanitizer. They are too slow for every push.
name: Sanitizers

on:
  schedule:
    - cron: "17 3 * * 1"
  workflow_dispatch:

permissions:
  contents: read

jobs:
  sanitize:
    runs-on: ubuntu-24.04
    timeout-minutes: 90
    strategy:
      fail-fast: false
      matrix:
        target: [sanitize, sanitize-threads]
    steps:
      - uses: actions/checkout@v7
      - uses: actions/setup-python@v7
        with:
          python-version: "3.13"
      # The sanitizers' shadow memory does not fit with more random bits in addresses.
      - run: sudo sysctl vm.mmap_rnd_bits=28
      - run: make ${{ matrix.target }}
