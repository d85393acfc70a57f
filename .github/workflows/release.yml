# Builds and checks the wheels and the sdist for a version tag, and keeps them as artifacts.
name: release

on:
  push:
    tags: ["v*"]
  workflow_dispatch:

permissions:
  contents: read

jobs:
  wheel:
    strategy:
      fail-fast: false
      matrix:
        runner: [ubuntu-24.04, ubuntu-24.04-arm, macos-15, macos-15-intel, windows-2025]
    runs-on: ${{ matrix.runner }}
    steps:
      - uses: actions/checkout@v4
      - uses: actions/setup-python@v5
        with:
          python-version: "3.11"
      - run: rustup update stable
      - name: Build against glibc 2.28
        if: runner.os == 'Linux'
        run: make wheel
      - name: Build
        if: runner.os != 'Linux'
        run: |
          python -m pip install "maturin>=1.9.4,<2"
          maturin build --release --out dist
      - name: Force every kernel path of this processor
        run: cargo test --locked --package manyfront-core
      - name: Run the main job from the wheel
        run: python .ci/check_install.py wheel
      - uses: actions/upload-artifact@v4
        with:
          name: wheel-${{ matrix.runner }}
          path: dist/*.whl

  sdist:
    runs-on: ubuntu-24.04
    steps:
      - uses: actions/checkout@v4
      - uses: actions/setup-python@v5
        with:
          python-version: "3.11"
      - run: rustup update stable
      - run: make check-source
      - uses: actions/upload-artifact@v4
        with:
          name: sdist
          path: dist/*.tar.gz
