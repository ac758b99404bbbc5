import type { CookieJar } from 'tough-cookie';
import type { Layer } from './fetcher.js';

/** The cookies of one crawl. They live in memory only. */
export class Cookies {
  // Unlike a browser's, each port has its own jar: another port is another origin, and gets no session of ours.
  readonly #jars = new Map<string, CookieJar>();

  headerFor(url: string): string {
    return this.#jars.size === 0 ? '' : (this.#jars.get(new URL(url).port)?.getCookieStringSync(url) ?? '');
  }

  readonly layer: Layer = (next) => async (request) => {
    const held = this.headerFor(request.url);
    const headers = held ? { ...request.headers, cookie: merge(request.headers.cookie, held) } : request.headers;
    const response = await next({ ...request, headers });
    if (response.cookies?.length) await this.#keep(request.url, response.cookies);
    return response;
  };

  async #keep(url: string, cookies: string[]): Promise<void> {
    const { CookieJar } = await import('tough-cookie');
    const { port } = new URL(url);
    const jar = this.#jars.get(port) ?? new CookieJar(undefined, { looseMode: true });
    this.#jars.set(port, jar);
    for (const cookie of cookies) jar.setCookieSync(cookie, url, { ignoreError: true });
  }
}

/** A cookie that the site has set replaces the configured one of the same name. */
function merge(configured: string | undefined, held: string): string {
  const nameOf = (pair: string): string | undefined => pair.split('=')[0]?.trim();
  const replaced = new Set(held.split(';').map(nameOf));
  const kept = (configured ?? '').split(';').filter((pair) => pair.trim() && !replaced.has(nameOf(pair)));
  return [...kept.map((pair) => pair.trim()), held].join('; ');
}
