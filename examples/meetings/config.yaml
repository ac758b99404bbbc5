# Start the invented site with `node site.js`. Then, in this folder: warmcrawl crawl
jobs:
  meetings:
    start: ${SITE:-http://127.0.0.1:8102}/calendar
    follow:
      - submit: form#calendar
        form: { year: "{year}" }
        with: { year: [2024, 2025] }
      - submit: input[name=next]
    records:
      meeting:
        each: tbody tr
        key: [body, date]
        fields:
          body: { column: Body }
          date: { column: Date, as: date }
