# .github/workflows/rotate.yml: advances rollovers, publishes, and commits the lock.
# It holds no private key, so it fails when 'domtool rotate start' is due where the keys are.
# Set the variables DOMTOOL_SOURCE (a git URL of domtool) and DNS_PRIMARY, and the secret TSIG_KEY.
name: Rotate keys
on:
  schedule:
    - cron: "23 * * * *"
  workflow_dispatch:
concurrency: rotate
permissions:
  contents: write
jobs:
  rotate:
    runs-on: ubuntu-latest
    steps:
      - uses: actions/checkout@v4
      - name: Install domtool
        env:
          SOURCE: ${{ vars.DOMTOOL_SOURCE }}
        run: |
          git clone --depth 1 "$SOURCE" "$RUNNER_TEMP/domtool"
          sudo make -C "$RUNNER_TEMP/domtool" -j"$(nproc)" deps install
      - run: domtool rotate step
      - name: Publish
        if: ${{ !cancelled() }}
        env:
          PRIMARY: ${{ vars.DNS_PRIMARY }}
          TSIG_KEY: ${{ secrets.TSIG_KEY }}
        run: |
          umask 077
          printenv TSIG_KEY > "$RUNNER_TEMP/tsig"
          domtool publish --server "$PRIMARY" --tsig "$RUNNER_TEMP/tsig" --apply
          domtool lint --wait 10m
          domtool rotate step
      - name: Commit the lock
        if: always()
        run: |
          git diff --quiet domtool.lock && exit
          git -c user.name=domtool -c user.email=domtool@localhost commit -m 'Advance the key rollover' domtool.lock
          git push
      - run: domtool rotate status --check
