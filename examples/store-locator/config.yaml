# Start the invented site with `node site.js`. Then, in this folder: warmcrawl crawl
jobs:
  shops:
    start:
      url: ${SITE:-http://127.0.0.1:8101}/api/search
      json: { region: "{region}", page: "{page}" }
      with:
        region: [north, south]
        page: { from: 1 }
    follow:
      - each: $.hits[*]
        carry: { id: $.id }
        request: "/api/shop/{id}"
    records:
      shop:
        on: /api/shop/*
        key: id
        fields:
          name: $.name
          region: { value: "{region}" }
          street: $.address.street
          opens: $.opens
