name: CI

on:
  push:
    branches: [main]
  pull_request:

permissions:
  contents: read

jobs:
  check:
    runs-on: ubuntu-latest
    timeout-minutes: 90
    # Debian, as root: .ci/run installs Chromium, jq, Redmine and PostgreSQL with apt-get, and uses runuser.
    container:
      image: python:3.11-bookworm
      # Tests kill servers, and without an init process their orphans would never be reaped.
      options: --init --shm-size=1g
    steps:
      - uses: actions/checkout@v4
        with:
          # The compatibility checks read released versions from the history.
          fetch-depth: 0
          persist-credentials: false
      # The checkout belongs to the runner's user, which git in the container would refuse.
      - run: git config --global --add safe.directory "$GITHUB_WORKSPACE"
      - run: bash .ci/run
