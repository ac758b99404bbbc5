// Recognises a site's refusal, so that it is never taken for the page. Nothing here tries to get around one.

import { PageError } from '../../errors.js';
import { contentKind } from '../../extract/extraction.js';
import { type FetchResponse, isSuccess, type Layer } from '../fetcher.js';
import type { LoginOptions } from '../request/options.js';

/** The headers by which AWS, Cloudflare, Vercel and SiteGround say that an answer is a challenge. */
const CHALLENGE_HEADERS = ['x-amzn-waf-action', 'cf-mitigated', 'x-vercel-mitigated', 'sg-captcha'];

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
  const { status, headers, body } = response;
  const contentType = headers['content-type'];
  const isRedirection = status >= 300 && status < 400;
  if (reject === undefined || isRedirection || ['other', 'json'].includes(contentKind(contentType))) return undefined;
  const [{ decodeText }, { loadDom }] = await Promise.all([
    import('../../extract/html/charset.js'),
    import('../../extract/html/view.js'),
  ]);
  return loadDom(decodeText(body.bytes, contentType), contentType)(reject).length > 0 ? rejected(reject) : undefined;
}

export function rejected(reject: string): PageError {
  return refused(`with a page that matches reject (${reject})`);
}

function refused(how: string): PageError {
  return new PageError('refused', `the site refused it ${how}; slow down, or ask its owner for access`);
}
