name: CI

on:
  push:
    branches: [main]
  pull_request:

permissions:
  contents: read

concurrency:
  group: ${{ github.workflow }}-${{ github.ref }}
  cancel-in-progress: true

jobs:
  check:
    runs-on: ubuntu-24.04
    timeout-minutes: 10
    steps:
      - uses: actions/checkout@v4
        with:
          persist-credentials: false
      - uses: actions/setup-node@v4
        with:
          node-version: 22
          cache: npm
      - run: npm ci --ignore-scripts
      - run: npm run lint
      - run: npm run typecheck

  test:
    strategy:
      fail-fast: false
      matrix:
        os: [ubuntu-24.04, macos-15, windows-2025]
        node: [20, 24]
    runs-on: ${{ matrix.os }}
    timeout-minutes: 45
    steps:
      - uses: actions/checkout@v4
        with:
          persist-credentials: false
      - uses: actions/setup-node@v4
        with:
          node-version: ${{ matrix.node }}
          cache: npm
      # Ubuntu 24.04 keeps user namespaces from programs without an AppArmor profile, and bubblewrap needs them.
      - name: Allow the sandbox
        if: runner.os == 'Linux'
        run: sudo sysctl -w kernel.apparmor_restrict_unprivileged_userns=0
      - name: Test
        if: runner.os != 'Windows'
        run: npm install-test
      # This is PowerShell 5.1, the oldest shell in which the README's commands must work.
      - name: Test in Windows PowerShell
        if: runner.os == 'Windows'
        shell: powershell
        run: npm install-test
      - run: node dist/cli.js doctor --report
        if: ${{ !cancelled() }}
        continue-on-error: true

  wine:
    runs-on: ubuntu-24.04
    container: node:22-bookworm
    timeout-minutes: 60
    steps:
      - uses: actions/checkout@v4
        with:
          persist-credentials: false
      # The script checks the file against its own checksum.
      - name: Fetch Node for Windows
        run: |
          version=$(sed -n 's/^version=//p' scripts/windows/windows-node)
          curl --fail --location --output /tmp/node.exe "https://nodejs.org/dist/v$version/win-x64/node.exe"
      - run: npm run test:windows
        env:
          WINDOWS_NODE_EXE: /tmp/node.exe
          # Wine refuses a folder that its user does not own, as the runner's home is.
          WINDOWS_NODE_CACHE: /tmp/windows-node
