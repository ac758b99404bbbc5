import { text } from 'node:stream/consumers';
import { startOrigin } from './origin.js';

export const asJson = (value) => ({ headers: { 'content-type': 'application/json' }, body: JSON.stringify(value) });

/** A site with one handler of `{ path, query, method, headers, body, form }`. `calls` holds those it has had. */
export async function startApi(answer) {
  const calls = [];
  const origin = await startOrigin({
    '/robots.txt': { status: 404 },
    '*': async (request) => {
      const { pathname: path, searchParams } = new URL(request.url, 'http://site.test');
      const body = await text(request);
      const form = Object.fromEntries(new URLSearchParams(body));
      const { method, headers, url } = request;
      const call = { url, path, query: Object.fromEntries(searchParams), method, headers, body, form };
      calls.push(call);
      return (await answer(call)) ?? { status: 404 };
    },
  });
  return { ...origin, calls };
}

/** One record for each of an answer's `items`. */
export const items = { item: { each: '$.items[*]', fields: { id: '$.id' } } };
export const listOf = (ids, more) => asJson({ items: ids.map((id) => ({ id })), ...more });
export const idsOf = ({ records }) => records.map(({ id }) => id).sort((a, b) => (a < b ? -1 : 1));
