# A tag such as v0.1.0 publishes the npm packages and a GitHub release. It needs the secret NPM_TOKEN.
name: Release

on:
  push:
    tags: ["v*"]

permissions:
  contents: read

jobs:
  pack:
    strategy:
      matrix:
        # The oldest Linux on offer, as the binary needs the glibc that it was built with.
        os: [ubuntu-22.04, ubuntu-22.04-arm, macos-15-intel, macos-latest, windows-latest]
    runs-on: ${{ matrix.os }}
    defaults:
      run:
        shell: bash
    steps:
      - run: git config --global core.autocrlf false
      - uses: actions/checkout@v4
      - uses: actions/setup-node@v4
        with:
          node-version: 22
      - run: rustup toolchain install
      - run: cargo xtask pack --try-out
      - name: Check that the tag is the version
        run: test -f "target/npm/resbuild-${GITHUB_REF_NAME#v}.tgz"
      - uses: actions/upload-artifact@v4
        with:
          name: ${{ matrix.os }}
          path: target/npm/*.tgz

  publish:
    needs: pack
    runs-on: ubuntu-latest
    permissions:
      contents: write
    steps:
      - uses: actions/download-artifact@v4
      - uses: actions/setup-node@v4
        with:
          node-version: 22
      - name: Publish the platforms, then the package that depends on them
        env:
          NPM_TOKEN: ${{ secrets.NPM_TOKEN }}
          GH_TOKEN: ${{ github.token }}
        run: |
          registry=$(npm config get registry)
          npm config set "${registry#https:}:_authToken" '${NPM_TOKEN}'
          main="./ubuntu-22.04/resbuild-${GITHUB_REF_NAME#v}.tgz"
          for platform in ./*/resbuild-[a-z]*.tgz; do
            npm publish --access public "$platform"
          done
          npm publish "$main"
          gh release create "$GITHUB_REF_NAME" --repo "$GITHUB_REPOSITORY" --generate-notes \
            "$main" ./*/resbuild-[a-z]*.tgz
