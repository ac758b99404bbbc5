import type { Login } from '../../../config/schema.js';
import { PageError } from '../../../errors.js';
import { originOf, webUrl } from '../../../url.js';
import { type Fetcher, type FetchResponse, type HttpRequest, isRedirect, type Layer } from '../../fetcher.js';
import type { LoginOptions, ThrottleOptions } from '../../request/options.js';
import { redirectLayer } from '../redirect.js';

type LoginRequest = HttpRequest & LoginOptions & ThrottleOptions;

/** A session may expire again while a request waits for its turn, so one request may try several. */
const MAX_SESSIONS_PER_REQUEST = 5;
const MAX_OWN_LOGINS = 2;
/** A site may refuse a password in words that we cannot read. Trying it for every page could lock the account. */
const MAX_FRUITLESS_LOGINS = 3;

/**
 * Logs in before the first request that reaches the site, and again when the session has expired. It comes after the
 * cache, so a warm run never logs in, and a logged-out page is never stored.
 */
export function loginLayer(
  login: Login,
  addHeaders: (next: Fetcher) => Fetcher,
): Layer<LoginOptions & ThrottleOptions> {
  return (next) => {
    const browse = redirectLayer(addHeaders(next));
    const inFlight = new Set<Promise<unknown>>();
    let session: Promise<void> | undefined;
    let hasLoggedIn = false;
    let fruitlessLogins = 0;

    function startSession(request: LoginRequest): Promise<void> {
      // A late answer to the old session may set a cookie, which would replace the new session's.
      const started = Promise.allSettled(inFlight).then(async () => {
        await logIn(browse, login, request, hasLoggedIn);
        hasLoggedIn = true;
        fruitlessLogins++;
      });
      // A refused login stays as the session, so the password is not tried again. Any other failure may be retried.
      started.catch((error: unknown) => {
        if (!(error instanceof PageError && error.code === 'login')) session = undefined;
      });
      return started;
    }

    async function ask(request: LoginRequest): Promise<{ response: FetchResponse; isLoggedIn: boolean }> {
      const response = await next(request);
      // If the login form is on the home page, a redirect there proves nothing. The home page itself has to be read.
      const goesHome = redirectsToLogin(response, login) && new URL(login.url).pathname === '/';
      const evidence = goesHome ? await browse(loginPageRequest(login, request)) : response;
      const isLoggedIn = !(await isLoggedOut(evidence, login));
      if (isLoggedIn) fruitlessLogins = 0;
      return { response, isLoggedIn };
    }

    return async (request) => {
      if (request.anonymous) return next(request);
      let ownLogins = 0;
      for (let sessions = 1; ; sessions++) {
        if (!session) ownLogins++;
        session ??= startSession(request);
        const used = session;
        const asking = used.then(() => ask(request));
        inFlight.add(asking);
        const { response, isLoggedIn } = await asking.finally(() => inFlight.delete(asking));
        if (isLoggedIn) return response;
        const isHopeless = session === used && fruitlessLogins >= MAX_FRUITLESS_LOGINS;
        if (isHopeless || ownLogins >= MAX_OWN_LOGINS || sessions >= MAX_SESSIONS_PER_REQUEST) {
          if (isLoginPage(request.url, login)) return response;
          const advice = 'check login.fields, and that the account may see the page';
          throw new PageError('login', `the site asks for a login even after logging in; ${advice}`);
        }
        if (session === used) session = undefined;
      }
    };
  };
}

function loginPageRequest({ url }: Login, { signal, crawlDelay }: LoginRequest): LoginRequest {
  return { url, startOrigin: originOf(url), headers: {}, signal, crawlDelay };
}

async function logIn(browse: Fetcher, login: Login, cause: LoginRequest, isRepeat: boolean): Promise<void> {
  const { fillForm, findForm } = await import('./form.js');
  const request = loginPageRequest(login, cause);
  const page = await browse(request);
  failIfBusy(page);

  // Without a form the session is still good, and only that one page refused us.
  if (isRepeat && !findForm(page, login)) return;
  const { action, form } = fillForm(page, login);
  const answer = await browse({
    ...request,
    url: action,
    method: 'POST',
    body: form,
    headers: { 'content-type': 'application/x-www-form-urlencoded', origin: originOf(page.url), referer: page.url },
  });
  failIfBusy(answer);
  if (answer.status >= 400 || (await isLoggedOut(answer, login))) {
    const seen = answer.status >= 400 ? `answered ${answer.status}` : 'showed the login form again';
    throw new PageError('login', `the login at ${login.url} failed: the site ${seen}; check login.fields`);
  }
}

/** A busy site says nothing about the password, so this error lets the next page try again. */
function failIfBusy({ url, status }: FetchResponse): void {
  if (status >= 500 || status === 429) throw new PageError('connection', `the login at ${url} answered ${status}`);
}

async function isLoggedOut(response: FetchResponse, login: Login): Promise<boolean> {
  if (response.status === 401) return true;
  if (isRedirect(response)) return redirectsToLogin(response, login);
  return (await import('./form.js')).asksForLogin(response, login);
}

function redirectsToLogin(response: FetchResponse, login: Login): boolean {
  const target = isRedirect(response) && webUrl(response.headers.location ?? '', response.url);
  return target ? isLoginPage(target.href, login) : false;
}

/** A site may add a parameter to come back to, such as `?next=`. */
function isLoginPage(href: string, login: Login): boolean {
  const [url, page] = [new URL(href), new URL(login.url)];
  const place = ({ host, pathname }: URL): string => host + pathname.replace(/\/$/, '');
  return (
    place(url) === place(page) && [...page.searchParams].every(([name, value]) => url.searchParams.get(name) === value)
  );
}
