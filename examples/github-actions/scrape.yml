# Crawls every job of config.yaml each night, and commits what has changed in data/.
name: Scrape

on:
  schedule:
    - cron: "17 3 * * *"
  workflow_dispatch:

permissions:
  contents: write

concurrency: scrape

jobs:
  scrape:
    runs-on: ubuntu-latest
    steps:
      - uses: actions/checkout@v5
      - uses: actions/setup-node@v5
        with:
          node-version: 26
      - run: npm ci
      - run: npx warmcrawl crawl --all
        env:
          SLACK_URL: ${{ secrets.SLACK_URL }}
      # Also after a run in which some pages failed. A bad run leaves the output as it was.
      - name: Commit
        if: ${{ !cancelled() }}
        run: |
          git config user.name "github-actions[bot]"
          git config user.email "github-actions[bot]@users.noreply.github.com"
          git add data
          git diff --cached --quiet || git commit -m "Update the data"
          git pull --rebase
          git push
