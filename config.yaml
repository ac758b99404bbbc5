# yaml-language-server: $schema=./config.schema.json
cache:
  memory: 64MB # the first tier; the second is on disk, or in Redis when REDIS_URL is set
  ttl: 1h # a page this young is served without asking the site
  keep: 45d # an older one is kept, to revalidate or to use offline

http:
  concurrency: 8 # per host
  timeout: 30s
  retries: 3

jobs:
  books:
    start: https://books.toscrape.com/
    follow: ["li.next a", "article.product_pod h3 a"] # the next listing, and each book
    records:
      book:
        each: article.product_page # one record per match, so listings give none
        key: upc # identifies a book between runs
        fields: # a field takes the first match of its selector, or null
          title: h1
          price: { css: .product_main .price_color, as: number }
          stock: { css: .product_main .availability, match: '(\d+) available', as: number }
          rating: # written as class="star-rating Three"
            css: .product_main .star-rating
            attr: class
            match: 'star-rating (\w+)'
            map: { One: 1, Two: 2, Three: 3, Four: 4, Five: 5 }
          upc: table td
          category: { css: ".breadcrumb li:nth-child(3) a", from: page } # outside the article
          description: "#product_description + p"
          image: { css: img, attr: src, as: url }

  quotes:
    start: https://quotes.toscrape.com/
    follow: ["li.next a"]
    records:
      quote:
        each: .quote
        key: text
        fields:
          text: .text
          author: .author
          tags: { css: .tag, all: true }
