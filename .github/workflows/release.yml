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
          # On Linux it is built in a container with glibc 2.28, so that older systems run the result.
          - { runner: ubuntu-24.04, target: x86_64-linux, container: quay.io/pypa/manylinux_2_28_x86_64 }
          - { runner: ubuntu-24.04-arm, target: aarch64-linux, container: quay.io/pypa/manylinux_2_28_aarch64 }
          - { runner: macos-15-intel, target: x86_64-macos }
          - { runner: macos-15, target: aarch64-macos }
    runs-on: ${{ matrix.runner }}
    container: ${{ matrix.container }}
    steps:
      - uses: actions/checkout@v4
      - uses: dtolnay/rust-toolchain@stable
      - if: matrix.container
        run: |
          echo /opt/python/cp310-cp310/bin >> "$GITHUB_PATH"
          echo "MATURIN_PEP517_ARGS=--compatibility manylinux_2_28" >> "$GITHUB_ENV"
      - name: Build the wheels
        run: python3 -m pip wheel --no-deps --wheel-dir dist . python/efsolve-dreal
      - name: Install efsolve's, solve a problem, and make the archive
        run: scripts/archive dist/efsolve-*.whl dist/efsolve-${{ matrix.target }}.tar.gz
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
