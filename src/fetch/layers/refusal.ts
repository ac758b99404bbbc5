// Recognises a site's refusal, so that it is never taken for the page. Nothing here tries to get around one.

import { asText } from '../../config/job/placeholders.js';
import { isJsonPath } from '../../config/job/rules.js';
import { PageError } from '../../errors.js';
import { contentKind, mayBeParsed } from '../../extract/extraction.js';
import { type FetchResponse, isSuccess, type Layer } from '../fetcher.js';
import type { LoginOptions } from '../request/options.js';

/** The headers by which AWS, Cloudflare, Vercel and SiteGround say that an answer is a challenge. */
const CHALLENGE_HEADERS = ['x-amzn-waf-action', 'cf-mitigated', 'x-vercel-mitigated', 'sg-captcha'];
const NO_ERROR = new Set(['', '0', 'false', '[]', '{}']);

/** Comes after the retries and the cache, so a refusal is retried and never stored. */
export function refusalLayer(reject: string | undefined): Layer<LoginOptions> {
  return (next) => async (request) => {
    const response = await next(request);
    // An error page for robots.txt is judged by its status alone, as RFC 9309 says.
    if (request.anonymous && !isSuccess(response.status)) return response;
    const refusal = declaredRefusal(response) ?? (reject !== undefined && (await matchedRefusal(response, reject)));
    if (refusal) throw refusal;
    return response;
  };
}

export function declaredRefusal({ headers }: FetchResponse): PageError | undefined {
  const name = CHALLENGE_HEADERS.find(
    (header) => header in headers && /challenge|captcha/i.test(headers[header] ?? ''),
  );
  return name === undefined ? undefined : refused(`with a challenge (${name}: ${headers[name]?.slice(0, 40)})`);
}

export async function matchedRefusal(
  response: FetchResponse,
  reject: string | undefined,
): Promise<PageError | undefined> {
  const isRedirection = response.status >= 300 && response.status < 400;
  if (reject === undefined || isRedirection || !mayBeParsed(response.headers['content-type'])) return undefined;
  return (await (isJsonPath(reject) ? matchesPath : matchesSelector)(response, reject)) ? rejected(reject) : undefined;
}

async function matchesSelector({ headers, body }: FetchResponse, selector: string): Promise<boolean> {
  const contentType = headers['content-type'];
  if (contentKind(contentType) === 'json') return false;
  const [{ decodeText }, { loadDom }] = await Promise.all([
    import('../../extract/html/charset.js'),
    import('../../extract/html/view.js'),
  ]);
  return loadDom(decodeText(body.bytes, contentType), contentType)(selector).length > 0;
}

/** Many APIs send `"error": null` or `"errors": []` with a good answer. What a filter finds counts whatever it is. */
async function matchesPath({ headers, body }: FetchResponse, path: string): Promise<boolean> {
  const [{ decodeText }, { jsonOf }, { parsePath, valuesAt }] = await Promise.all([
    import('../../extract/html/charset.js'),
    import('../../extract/data/json-body.js'),
    import('../../extract/data/json-path.js'),
  ]);
  const found = valuesAt(jsonOf(decodeText(body.bytes, headers['content-type'])) ?? null, parsePath(path) ?? []);
  return found.some((value) => /\[\s*\?[^\]]*\]$/.test(path) || !NO_ERROR.has(asText(value)));
}

export function rejected(reject: string): PageError {
  return refused(`with a page that matches reject (${reject})`);
}

function refused(how: string): PageError {
  return new PageError('refused', `the site refused it ${how}; slow down, or ask its owner for access`);
}
