import type { Login } from '../../../config/schema.js';
import { PageError } from '../../../errors.js';
import { originOf, webUrl } from '../../../url.js';
import { type Fetcher, type FetchResponse, type HttpRequest, isRedirect, type Layer } from '../../fetcher.js';
import type { LoginOptions, ThrottleOptions } from '../../request/options.js';
import { redirectLayer } from '../redirect.js';
import type { LoginForm } from './form.js';

type LoginRequest = HttpRequest & LoginOptions & ThrottleOptions;

interface Account {
  login: Login;
  /** Decides the encoding of a page that names none. */
  locale: string | undefined;
  /** If the login has turned out to take several forms, their signatures. */
  steps: Set<string>;
}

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
  locale: string | undefined,
): Layer<LoginOptions & ThrottleOptions> {
  return (next) => {
    const browse = redirectLayer(addHeaders(next));
    const account: Account = { login, locale, steps: new Set() };
    const inFlight = new Set<Promise<unknown>>();
    let session: Promise<void> | undefined;
    let hasLoggedIn = false;
    let fruitlessLogins = 0;

    function startSession(request: LoginRequest): Promise<void> {
      // A late answer to the old session may set a cookie, which would replace the new session's.
      const started = Promise.allSettled(inFlight).then(async () => {
        await logIn(browse, account, request, hasLoggedIn);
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
      const isLoggedIn = !(await isLoggedOut(evidence, account));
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

async function logIn(browse: Fetcher, account: Account, cause: LoginRequest, isRepeat: boolean): Promise<void> {
  const { login, locale, steps } = account;
  const { LoginPage } = await import('./form.js');
  const request = loginPageRequest(login, cause);
  const failure = (why: string): PageError => new PageError('login', `the login at ${login.url} failed: ${why}`);
  let answer = await browse(request);
  failIfBusy(answer);

  let page = new LoginPage(answer, login, locale);
  let form = page.firstForm();
  let unasked = Object.keys(login.fields);
  // Without its form the session is still good, and only that one page refused us.
  if (isRepeat && (!form || (isEarlyStep(form, unasked) && !steps.has(form.signature)))) return;
  if (!form) {
    const missing = login.form ? `no form matches ${login.form}` : `no form has the inputs ${unasked.join(', ')}`;
    throw new PageError(
      'login',
      `at ${login.url} (status ${answer.status}) ${missing}; check login.url and login.form`,
    );
  }

  const signatures: string[] = [];
  let isEarly = true;
  while (form) {
    const { fields, signature }: LoginForm = form;
    isEarly &&= isEarlyStep(form, unasked);
    unasked = unasked.filter((name) => !fields.includes(name));
    // From the password on, a form also gets the fields whose inputs a script may add.
    answer = await browse({ ...request, ...page.submit(form, isEarly ? fields : [...fields, ...unasked], isEarly) });
    failIfBusy(answer);
    if (answer.status >= 400) throw failure(`the site answered ${answer.status}; check login.fields`);

    signatures.push(signature);
    page = new LoginPage(answer, login, locale);
    form = page.formThatAsksFor(unasked);
    if (isEarly && !form) {
      throw failure(`after ${fields.join(', ')} the site did not ask for ${unasked.join(', ')}; check login.fields`);
    }
  }
  if (signatures.length > 1) for (const signature of signatures) steps.add(signature);
  if (await isLoggedOut(answer, account)) throw failure('the site showed the login form again; check login.fields');
}

/** Whether the form asks only for some of the fields, such as the user's name, and leaves the password for later. */
function isEarlyStep({ fields, passwords }: LoginForm, unasked: string[]): boolean {
  return passwords === 0 && fields.length > 0 && unasked.some((name) => !fields.includes(name));
}

/** A busy site says nothing about the password, so this error lets the next page try again. */
function failIfBusy({ url, status }: FetchResponse): void {
  if (status >= 500 || status === 429) throw new PageError('connection', `the login at ${url} answered ${status}`);
}

async function isLoggedOut(response: FetchResponse, { login, steps }: Account): Promise<boolean> {
  if (response.status === 401) return true;
  if (isRedirect(response)) return redirectsToLogin(response, login);
  return (await import('./form.js')).asksForLogin(response, login, steps);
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
