// Tells the URLs that a site can go on making for ever: paths that grow, and calendars.
import type { Task } from './task.js';

const MAX_URL_LENGTH = 2048;
const MAX_SEGMENTS = 32;
const MAX_REPEATS = 3;
const MAX_SERIES = 1000;

/** Why a URL looks endless; undefined when it does not. */
export function endlessSign({ url, series = 0 }: Task): string | undefined {
  if (url.length > MAX_URL_LENGTH) return `it is over ${MAX_URL_LENGTH} characters long`;
  if (series > MAX_SERIES) {
    return `${MAX_SERIES} URLs just like it led to it; if it is pagination, name its link in follow`;
  }
  const segments = (url.split('?', 1)[0] ?? '').split('/').slice(3);
  if (segments.length > MAX_SEGMENTS) return `its path is over ${MAX_SEGMENTS} levels deep`;
  // Short numbers repeat in honest paths, such as /01/01/01/01.
  const repeats = (segment: string): boolean =>
    !/^\d{0,2}$/.test(segment) && segments.filter((other) => other === segment).length > MAX_REPEATS;
  return segments.length > MAX_REPEATS && segments.some(repeats) ? 'its path repeats itself' : undefined;
}

/** The same for URLs that differ only in their numbers and the values of their parameters. */
export function shapeOf(url: string): string {
  return url.replace(/=[^&]*/g, '=').replace(/\d+/g, '0');
}
