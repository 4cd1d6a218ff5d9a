# .github/workflows/dns.yml: checks a change before it is merged, and live DNS after that and daily.
# It needs no secret. Set the repository variable DOMTOOL_SOURCE to a git URL of domtool.
name: DNS
on:
  pull_request:
  push:
    branches: [main]
  schedule:
    - cron: "17 5 * * *"
permissions:
  contents: read
  security-events: write
jobs:
  lint:
    runs-on: ubuntu-latest
    steps:
      - uses: actions/checkout@v4
      - name: Install domtool
        env:
          SOURCE: ${{ vars.DOMTOOL_SOURCE }}
        run: |
          git clone --depth 1 "$SOURCE" "$RUNNER_TEMP/domtool"
          sudo make -C "$RUNNER_TEMP/domtool" -j"$(nproc)" deps install
      - if: github.event_name == 'pull_request'
        run: domtool lint --offline --format github
      - if: github.event_name != 'pull_request'
        run: domtool lint --wait 10m --format sarif -o domtool.sarif
      - if: always() && hashFiles('domtool.sarif') != ''
        uses: github/codeql-action/upload-sarif@v3
        with:
          sarif_file: domtool.sarif
