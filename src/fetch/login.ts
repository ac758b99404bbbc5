import type { Login } from '../config/schema.js';
import { PageError } from '../errors.js';
import { originOf } from '../url.js';
import { type Fetcher, type FetchRequest, type FetchResponse, isRedirect, type Layer } from './fetcher.js';
import { redirectLayer, targetOf } from './redirect.js';

/** Sessions may expire again while a request waits for its turn, so it gets a few. */
const MAX_SESSIONS_PER_REQUEST = 5;
const MAX_OWN_LOGINS = 2;

/**
 * Logs in before the first request that reaches the site, and again when the session has expired. It stands
 * beneath the cache: a warm crawl never logs in, and a logged-out page is never stored.
 */
export function loginLayer(login: Login, addHeaders: Layer): Layer {
  return (next) => {
    const browse = redirectLayer(addHeaders(next));
    let session: Promise<void> | undefined;

    function startSession(request: FetchRequest): Promise<void> {
      const started = logIn(browse, login, request);
      // A refused password is remembered: trying it for every page could lock the account.
      started.catch((error: unknown) => {
        if (!(error instanceof PageError && error.code === 'login')) session = undefined;
      });
      return started;
    }

    return async (request) => {
      if (request.anonymous) return next(request);
      let ownLogins = 0;
      for (let sessions = 1; ; sessions++) {
        if (!session) ownLogins++;
        session ??= startSession(request);
        const used = session;
        await used;
        const response = await next(request);
        if (!(await isLoggedOut(response, login))) return response;
        if (ownLogins >= MAX_OWN_LOGINS || sessions >= MAX_SESSIONS_PER_REQUEST) {
          if (isLoginPage(request.url, login)) return response;
          throw new PageError(
            'login',
            'the site asks for a login even after logging in; check that the account may see it',
          );
        }
        if (session === used) session = undefined;
      }
    };
  };
}

async function logIn(browse: Fetcher, login: Login, { signal }: FetchRequest): Promise<void> {
  const { fillForm } = await import('./login-form.js');
  const common = { startOrigin: originOf(login.url), signal };
  const page = await browse({ ...common, url: login.url, headers: {} });
  if (page.status >= 500 || page.status === 429)
    throw new PageError('connection', `${login.url} answered ${page.status}`);

  const { action, form } = fillForm(page, login);
  const answer = await browse({
    ...common,
    url: action,
    form,
    headers: { origin: originOf(page.url), referer: page.url },
  });
  if (answer.status >= 400 || (await isLoggedOut(answer, login))) {
    const seen = answer.status >= 400 ? `answered ${answer.status}` : 'showed the login form again';
    throw new PageError('login', `the login at ${login.url} failed: the site ${seen}; check login.fields`);
  }
}

async function isLoggedOut(response: FetchResponse, login: Login): Promise<boolean> {
  if (response.status === 401) return true;
  if (isRedirect(response)) return isLoginPage(targetOf(response), login) && new URL(login.url).pathname !== '/';
  return (await import('./login-form.js')).asksForLogin(response, login);
}

/** A site may add a parameter to come back to, such as `?next=`. */
function isLoginPage(href: string, login: Login): boolean {
  const [url, page] = [new URL(href), new URL(login.url)];
  const place = ({ host, pathname }: URL): string => host + pathname.replace(/\/$/, '');
  return (
    place(url) === place(page) && [...page.searchParams].every(([name, value]) => url.searchParams.get(name) === value)
  );
}
