// Cache busters: pages put the time or a random number in a request to defeat caches. These functions take them out.

/** From when a page was opened to when it made a request, in milliseconds since 1970. */
export type TimeWindow = [from: number, to: number];

/** Seconds or milliseconds since 1970. */
const TIME = /(?<![\w.])\d{10}(?:\d{3})?(?:\.\d+)?(?![\w.])/g;
/** jQuery adds a counter to the time at which it was loaded, and other libraries round the time. */
const SLACK_MS = 1000;
const BUSTER_NAME = /^(_+\w{0,2}|r|t|v|z|cb|rnd|rand|random|no_?cache|(cache[-_]?)?bust(er)?)$/i;
const FRACTION = /^0\.\d{10,}$/;
/** A JSONP callback whose name has the time or a random number in it. */
const CALLBACK = /(?<=[?&]\w*(?:callback|jsonp|cb)=)(?=[\w$.]{10})[a-z_$][\w$.]*?\d[\w$.]*(?=&|$)/i;
/** In jQuery's form, since some sites check a callback's name. */
export const FIXED_CALLBACK = 'jQuery0_0';

export function callbackIn(url: string): string | undefined {
  return CALLBACK.exec(url)?.[0];
}

export function withFixedCallback(url: string): string {
  return url.replace(CALLBACK, FIXED_CALLBACK);
}

/** Only a time that the page read from its clock counts: any other may be a cursor or an id. */
function replaceTimes(text: string, [from, to]: TimeWindow, replace: (unitMs: number) => string): string {
  return text.replace(TIME, (digits) => {
    const unitMs = Number(digits) < 1e10 ? 1000 : 1;
    const time = Number(digits) * unitMs;
    return time >= from - (unitMs > 1 ? SLACK_MS : 0) && time <= to + SLACK_MS ? replace(unitMs) : digits;
  });
}

function replaceQuery(url: string, replace: (query: string) => string): string {
  const start = url.indexOf('?');
  if (start < 0) return url;
  const query = replace(url.slice(start + 1));
  return url.slice(0, query ? start + 1 : start) + query;
}

/** The parameter's name stays, since `?since=<now>` asks for something else than no parameter does. */
export function urlWithoutBusters(url: string, window: TimeWindow): string {
  const withoutRandom = (pair: string): string => {
    const [name = '', value] = pair.split('=');
    if (value === undefined) return FRACTION.test(name) ? '' : pair;
    return BUSTER_NAME.test(name) && FRACTION.test(value) ? `${name}=` : pair;
  };
  return replaceQuery(url, (query) => replaceTimes(query.split('&').map(withoutRandom).join('&'), window, () => ''));
}

export function bodyWithoutBusters(body: string, window: TimeWindow): string {
  return replaceTimes(body, window, () => '0');
}

/** The body as the page would send it at `now`. */
export function retimedBody(body: string, window: TimeWindow, now: number): string {
  return replaceTimes(body, window, (unitMs) => String(Math.floor(now / unitMs)));
}

export function retimedUrl(url: string, window: TimeWindow, now: number): string {
  return replaceQuery(url, (query) => retimedBody(query, window, now));
}
