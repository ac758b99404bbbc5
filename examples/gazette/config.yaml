# Start the invented site with `node site.js`. Then, in this folder: warmcrawl crawl
jobs:
  gazette:
    start:
      url: ${SITE:-http://127.0.0.1:8103}/archive?day={day}
      with:
        day: { from: -13d, to: today, format: DD.MM.YYYY }
    follow: []
    files: output/pdfs
    records:
      issue:
        each: .issue
        key: date
        fields:
          date: { css: time, as: date }
          pdf: { css: a, attr: href, as: file }
