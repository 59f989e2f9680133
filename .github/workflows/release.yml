name: Release

on:
  push:
    tags: ["v*"]

permissions:
  contents: read

jobs:
  test:
    uses: ./.github/workflows/test.yml

  build:
    runs-on: ubuntu-latest
    steps:
      - uses: actions/checkout@v6
      - uses: denoland/setup-deno@v2
        with:
          deno-version: 2.9.6
      - name: Check that the tag is the version in deno.json
        run: test "$GITHUB_REF_NAME" = "v$(jq -r .version deno.json)"
      - run: deno task compile
      - name: Write the download address into the installers
        run: scripts/stamp "$GITHUB_SERVER_URL/$GITHUB_REPOSITORY/releases/download/$GITHUB_REF_NAME" dist/release
      - uses: actions/upload-artifact@v4
        with:
          name: release
          path: dist/release
          compression-level: 0

  smoke:
    name: Install and try on ${{ matrix.os }}
    needs: build
    strategy:
      matrix:
        include:
          - { os: ubuntu-latest, archive: x86_64-unknown-linux-gnu.tar.gz }
          - { os: ubuntu-24.04-arm, archive: aarch64-unknown-linux-gnu.tar.gz }
          - { os: macos-15-intel, archive: x86_64-apple-darwin.tar.gz }
          - { os: macos-latest, archive: aarch64-apple-darwin.tar.gz }
          - { os: windows-latest, archive: x86_64-pc-windows-msvc.zip }
    runs-on: ${{ matrix.os }}
    steps:
      - uses: actions/checkout@v6
      - uses: actions/download-artifact@v4
        with:
          name: release
          path: release
      - if: runner.os != 'Windows'
        run: sh release/install.sh --from release/xeq-${{ matrix.archive }} --prefix installed
      - if: runner.os == 'Windows'
        shell: powershell
        run: ./release/install.ps1 -From release/xeq-${{ matrix.archive }} -Prefix installed
      - shell: bash
        run: sh scripts/smoke installed/bin

  publish:
    needs: [test, smoke]
    runs-on: ubuntu-latest
    permissions:
      contents: write
      id-token: write
    steps:
      - uses: actions/checkout@v6
      - uses: denoland/setup-deno@v2
        with:
          deno-version: 2.9.6
      # This passes over a version that JSR already has, so the job can be run again.
      - run: deno publish
      - uses: actions/download-artifact@v4
        with:
          name: release
          path: dist/release
      - run: gh release create "$GITHUB_REF_NAME" dist/release/* --verify-tag --generate-notes
        env:
          GH_TOKEN: ${{ github.token }}
