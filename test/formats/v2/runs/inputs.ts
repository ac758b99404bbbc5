// What the samples in this folder were made from. All of it is invented, and as frozen as they are.
import { SITE } from '../../v1/inputs.js';

const html = (body) => ({ headers: { 'content-type': 'text/html' }, body });
const json = (value) => ({ headers: { 'content-type': 'application/json' }, body: JSON.stringify(value) });
const IDS = Array.from({ length: 12 }, (_, id) => id);

export const routes = (priceOf = () => 5) => ({
  '/stall': html(IDS.map((id) => `<li><a href="/stall/${id}">${id}</a><b>${priceOf(id)}</b></li>`).join('')),
  ...Object.fromEntries(IDS.map((id) => [`/stall/${id}`, html(`<article><h1>${id}</h1><b>${priceOf(id)}</b></article>`)])),
  '/search': json({ hits: [{ name: 'Crème jug', leaflet: '/leaflet.pdf' }] }),
  '/leaflet.pdf': { headers: { 'content-type': 'application/pdf', etag: '"1"' }, body: '%PDF-1.4 invented' },
  '/app': html(`<h1></h1><script>fetch('/name').then((answer) => answer.json()).then((name) => {
    document.querySelector('h1').textContent = name;
  })</script>`),
  '/name': json('Egg cup'),
});

export const stall = {
  name: 'stall',
  start: `${SITE}/stall`,
  revisit: { within: '100d', current: 0 },
  records: { item: { each: 'article', key: 'id', fields: { id: 'h1', price: { css: 'b', as: 'number' } } } },
};

export const search = {
  name: 'search',
  start: { url: `${SITE}/search`, json: { q: 'jug' } },
  follow: [],
  records: { hit: { each: '$.hits[*]', fields: { name: '$.name', leaflet: { json: '$.leaflet', as: 'file' } } } },
};

export const app = { name: 'app', start: `${SITE}/app`, render: true, records: { app: { fields: { name: 'h1' } } } };
