# One hunt as a GitHub Actions matrix, merged by a last job.
name: hunt
on: workflow_dispatch
jobs:
  # newfs draws random numbers, so the bases are made once and every shard gets a copy of that cache.
  bases:
    runs-on: ubuntu-latest
    steps:
      - uses: actions/checkout@v4
      - run: make setup install
      - run: baddir hunt --strategy fields --trials 8 --out first || [ $? = 1 ]
      - uses: actions/cache/save@v4
        with: { path: ~/.cache/baddir, key: "baddir-${{ github.run_id }}" }
  shard:
    needs: bases
    runs-on: ubuntu-latest
    strategy:
      matrix: { shard: [1, 2, 3, 4] }
    steps:
      - uses: actions/checkout@v4
      - run: make setup install
      - uses: actions/cache/restore@v4
        with: { path: ~/.cache/baddir, key: "baddir-${{ github.run_id }}", fail-on-cache-miss: true }
      - run: baddir hunt --seed 1 --for 30m --shard ${{ matrix.shard }}/4 --out shard || [ $? = 1 ]
      - uses: actions/upload-artifact@v4
        with: { name: "shard-${{ matrix.shard }}", path: shard }
  merge:
    needs: shard
    runs-on: ubuntu-latest
    steps:
      - uses: actions/checkout@v4
      - uses: actions/download-artifact@v4
        with: { path: shards }
      - run: make install && baddir merge shards/* --out whole
