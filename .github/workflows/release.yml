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

  # The three ways out are separate jobs, so that the binaries need no account on JSR or npm.
  jsr:
    needs: [test, smoke]
    runs-on: ubuntu-latest
    permissions:
      contents: read
      id-token: write
    steps:
      - uses: actions/checkout@v6
      - uses: denoland/setup-deno@v2
        with:
          deno-version: 2.9.6
      # This passes over a version that JSR already has, so the job can be run again.
      - name: Publish, once deno.json has a real scope
        run: |
          if jq -e '.name | test("^@[^/]{2,}/")' deno.json >/dev/null; then
            deno publish
          else
            echo "::warning::Not published to JSR. Set the scope of name in deno.json."
          fi

  npm:
    needs: [test, smoke]
    runs-on: ubuntu-latest
    steps:
      - uses: actions/checkout@v6
      - uses: actions/setup-node@v6
        with:
          node-version: 24
          registry-url: https://registry.npmjs.org
      - run: scripts/pack_npm
      - name: Publish, once deno.json has a real scope
        run: |
          if jq -e '.name | test("^@[^/]{2,}/")' deno.json >/dev/null; then
            npm publish --access public ./dist/npm/*.tgz
          else
            echo "::warning::Not published to npm. Set the scope of name in deno.json."
          fi
        env:
          NODE_AUTH_TOKEN: ${{ secrets.NPM_TOKEN }}

  binaries:
    needs: [test, smoke]
    runs-on: ubuntu-latest
    permissions:
      contents: write
    steps:
      - uses: actions/checkout@v6
      - uses: actions/download-artifact@v4
        with:
          name: release
          path: dist/release
      - run: gh release create "$GITHUB_REF_NAME" dist/release/* --verify-tag --generate-notes
        env:
          GH_TOKEN: ${{ github.token }}
