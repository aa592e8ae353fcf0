# On a version tag: builds a wheel and an archive for each platform, shows that the wheel solves a
# problem there, and attaches them to a draft release beside the source that relinks them.
name: release

on:
  push:
    tags: ["v*"]
  workflow_dispatch:

permissions:
  contents: read

jobs:
  build:
    strategy:
      fail-fast: false
      matrix:
        include:
          - { runner: ubuntu-24.04, target: x86_64-unknown-linux-gnu }
          - { runner: ubuntu-24.04-arm, target: aarch64-unknown-linux-gnu }
          - { runner: macos-15-intel, target: x86_64-apple-darwin }
          - { runner: macos-15, target: aarch64-apple-darwin }
    runs-on: ${{ matrix.runner }}
    steps:
      - uses: actions/checkout@v4
      - name: Build the wheel
        uses: PyO3/maturin-action@v1
        with:
          target: ${{ matrix.target }}
          rust-toolchain: stable
          # On Linux this builds in a container with glibc 2.28, so that older systems run the result.
          manylinux: 2_28
          before-script-linux: dnf install -y m4
          args: --release --out dist
      - name: Install it, solve a problem, and make the archive
        run: scripts/archive dist/*.whl dist/efsolve-${{ matrix.target }}.tar.gz
      - uses: actions/upload-artifact@v4
        with:
          name: ${{ matrix.target }}
          path: dist

  publish:
    if: github.ref_type == 'tag'
    needs: build
    runs-on: ubuntu-24.04
    permissions:
      contents: write
    steps:
      - uses: actions/checkout@v4
      - uses: actions/download-artifact@v4
        with:
          path: dist
          merge-multiple: true
      - name: Pack the source with its dependencies, as the LGPL asks
        run: |
          mkdir efsolve-source
          git archive HEAD | tar -x -C efsolve-source
          (cd efsolve-source && cargo vendor --locked > vendor.toml && cat vendor.toml >> .cargo/config.toml && rm vendor.toml)
          tar -czf dist/efsolve-source.tar.gz efsolve-source
      - run: gh release create "$GITHUB_REF_NAME" dist/* --draft --generate-notes
        env:
          GH_TOKEN: ${{ github.token }}
