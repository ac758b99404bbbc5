"""The books job in Scrapy, with logging, cookies and the telnet console off.

    python3 spider.py URL OUTPUT CONCURRENCY [CACHE_FOLDER]
"""

import sys

from scrapy import Spider
from scrapy.crawler import CrawlerProcess

RATINGS = {"One": 1, "Two": 2, "Three": 3, "Four": 4, "Five": 5}


def text(found):
    return found[0].xpath("normalize-space()").get() if found else None


class Books(Spider):
    name = "books"

    def parse(self, response):
        for book in response.css("article.product_page"):
            yield {
                "url": response.url,
                "title": text(book.css("h1")),
                "price": float(book.css(".product_main .price_color::text").re_first(r"[\d.]+")),
                "stock": int(book.css(".product_main .availability::text").re_first(r"(\d+) available")),
                "rating": RATINGS[book.css(".product_main .star-rating").attrib["class"].split()[1]],
                "upc": text(book.css("table td")),
                "category": text(response.css(".breadcrumb li:nth-child(3) a")),
                "description": text(book.css("#product_description + p")),
                "image": response.urljoin(book.css("img").attrib["src"]),
            }
        yield from response.follow_all(css="li.next a, article.product_pod h3 a")


start, output, concurrency, *cache = sys.argv[1:]
process = CrawlerProcess(
    {
        "CONCURRENT_REQUESTS": int(concurrency),
        "CONCURRENT_REQUESTS_PER_DOMAIN": int(concurrency),
        "COOKIES_ENABLED": False,
        "FEEDS": {output: {"format": "jsonlines", "overwrite": True}},
        "LOG_LEVEL": "ERROR",
        "TELNETCONSOLE_ENABLED": False,
        **({"HTTPCACHE_ENABLED": True, "HTTPCACHE_DIR": cache[0]} if cache else {}),
    }
)
process.crawl(Books, start_urls=[start])
process.start()
