# An example: compare the newest FreeBSD kernel with last night's, and fail only for what is new.
name: nightly
on:
  schedule:
    - cron: "17 3 * * *"
  workflow_dispatch:
permissions:
  contents: read
jobs:
  regress:
    runs-on: ubuntu-latest
    timeout-minutes: 120
    steps:
      - uses: actions/checkout@v4
      - uses: actions/setup-java@v4
        with: { distribution: temurin, java-version: 17, cache: maven }
      - run: sudo chmod 666 /dev/kvm
      - uses: actions/cache/restore@v4
        with:
          path: baddir-out/nightly
          key: nightly-${{ github.run_id }}
          restore-keys: nightly-
      - run: make nightly
      - if: always()
        uses: actions/cache/save@v4
        with:
          path: baddir-out/nightly
          key: nightly-${{ github.run_id }}
      - if: always()
        uses: actions/upload-artifact@v4
        with: { name: nightly, path: baddir-out/nightly }
