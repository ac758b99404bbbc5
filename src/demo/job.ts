import type { FieldInput } from '../config/job/rules.js';

interface ShopRules {
  follow: string[];
  records: Record<string, { each: string; key: string; fields: Record<string, FieldInput> }>;
}

/** How to read the invented shop. The same as the `books` job in config.yaml, which the installed command lacks. */
export const SHOP_RULES: ShopRules = {
  follow: ['li.next a', 'article.product_pod h3 a'],
  records: {
    book: {
      each: 'article.product_page',
      key: 'upc',
      fields: {
        title: 'h1',
        price: { css: '.product_main .price_color', as: 'number' },
        stock: { css: '.product_main .availability', match: '(\\d+) available', as: 'number' },
        rating: {
          css: '.product_main .star-rating',
          attr: 'class',
          match: 'star-rating (\\w+)',
          map: { One: 1, Two: 2, Three: 3, Four: 4, Five: 5 },
        },
        upc: 'table td',
        category: { css: '.breadcrumb li:nth-child(3) a', from: 'page' },
        description: '#product_description + p',
        image: { css: 'img', attr: 'src', as: 'url' },
      },
    },
  },
};
