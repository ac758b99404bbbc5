// What pages.json was made from, and as frozen as it is. All of it is invented.
const shelves = (count) =>
  Array.from({ length: count }, (_, n) => `<li><a href="/shelf/${n}">Shelf ${n}</a></li>`).join('');

/** By path. The first three are stored plain, the next two against a dictionary, and the last in Brotli. */
export const PAGES = {
  ...Object.fromEntries([1, 2, 3, 4, 5].map((n) => [`/item/${n}`, `<ul>${shelves(60)}</ul><h1>Tea tin 茶 ${n}</h1>`])),
  '/all': `<ul>${shelves(10).repeat(300)}</ul>`,
};
