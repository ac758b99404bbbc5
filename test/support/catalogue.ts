import { tempFolder } from './folder.js';
import { links, startOrigin } from './origin.js';

export const itemPage = (id, price) => `<article><h1>${id}</h1><b>${price}</b></article>`;

/** A site whose front page links to `/item/0` and so on, and the job that gives its `records`. */
export async function startCatalogue(count = 3) {
  const ids = Array.from({ length: count }, (_, id) => `${id}`);
  const origin = await startOrigin({
    '/': links(...ids.map((id) => `/item/${id}`)),
    ...Object.fromEntries(ids.map((id) => [`/item/${id}`, itemPage(id, 10)])),
  });
  const job = {
    start: `${origin.url}/`,
    records: { item: { each: 'article', key: 'id', fields: { id: 'h1', price: { css: 'b', as: 'number' } } } },
  };
  const records = ids.map((id) => ({ url: `${origin.url}/item/${id}`, id, price: 10 }));

  /** Keeps a path from answering until the function that this gives is called. */
  function hold(path) {
    const answer = origin.routes[path];
    let release = () => {};
    const released = new Promise((resolve) => {
      release = resolve;
    });
    origin.routes[path] = () => released.then(() => answer);
    return release;
  }

  /** A folder whose config has this job, with `more` laid over it, under the name `shop`. */
  const project = (more = {}, config = {}) =>
    tempFolder({ 'config.yaml': JSON.stringify({ ...config, jobs: { shop: { ...job, ...more }, ...config.jobs } }) });

  return { ...origin, job, records, hold, project };
}

export const byId = (records) => records.toSorted((a, b) => a.id - b.id);
