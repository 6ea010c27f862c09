name: Build

on:
  push:
    branches: [main]
    tags: ['v*']
  pull_request:

permissions:
  contents: read

jobs:
  checks:
    runs-on: ubuntu-latest
    container: node:20-bookworm
    timeout-minutes: 30
    steps:
      - uses: actions/checkout@v4
      - run: .ci/run
      - run: npx vitest run test/main/git-install.test.ts
        env:
          HANKEL_GIT_INSTALL: '1'

  desktop:
    strategy:
      fail-fast: false
      matrix:
        os: [ubuntu-latest, macos-latest, windows-latest]
    runs-on: ${{ matrix.os }}
    timeout-minutes: 30
    env:
      # Makes a missing binary a failure, not a skip.
      HANKEL_REQUIRE_ELECTRON: '1'
      CSC_IDENTITY_AUTO_DISCOVERY: 'false'
    steps:
      - uses: actions/checkout@v4
      - uses: actions/setup-node@v4
        with:
          node-version: 24
          cache: npm
      - run: npm ci
      - run: npx install-electron
      - name: Test in Electron
        run: ${{ runner.os == 'Linux' && 'xvfb-run --auto-servernum ' || '' }}npx vitest run test/e2e/electron.test.ts
      - run: npm run package -- --config.extraMetadata.homepage=${{ github.server_url }}/${{ github.repository }}
      - name: Start the installed deb, with its sandbox
        if: runner.os == 'Linux'
        run: |
          sudo apt-get install -y ./release/hankel-studio-*.deb
          HANKEL_LOADED_MARK="$RUNNER_TEMP/loaded" xvfb-run --auto-servernum timeout 20 hankel-studio || true
          test -e "$RUNNER_TEMP/loaded"
      - uses: actions/upload-artifact@v4
        with:
          name: hankel-studio-${{ runner.os }}
          path: release/hankel-studio-*
          if-no-files-found: error
