jobs:
  teas:
    start: https://tea.example/
    follow: ["a[rel=next]", ".teas a"]
    records:
      tea:
        each: article.tea
        key: name
        fields:
          name: h1
          price: { css: .price, as: number }
          notes: { css: .notes li, all: true }
    expect:
      records: 3
      fields: { price: 100% }
