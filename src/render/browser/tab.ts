import type { Browser, BrowserContext, CDPSession, Page, Request } from 'playwright-core';
import { PageError } from '../../errors.js';
import { formatDuration } from '../../text.js';
import { webUrl } from '../../url.js';
import { AGENT, AGENT_SOURCE, type Agent } from '../page/agent.js';
import { succeeds, within } from './deadline.js';
import type { Answerer, FrameOwner } from './interception.js';

const VIEWPORT = { width: 1280, height: 800 };
const TALLEST_SCREENSHOT = 16_000;
/** Playwright and Chromium both keep a little of each page for as long as its tab lives. */
const PAGES_PER_TAB = 200;
const CLEAR_MS = 5000;

/** Shows one page after another. It has a browser context to itself, so that tabs share no storage. */
export class Tab implements FrameOwner {
  readonly frames = new Set<string>();
  /** Who answers the requests of the page that is shown. */
  answer: Answerer | undefined;
  /** Scripts that the page has asked for. It tells of them in order with its other messages, unlike the interception. */
  readonly #loading = new Set<Request>();
  readonly #origins = new Set<string>();
  readonly #waiting = new Set<(error: Error) => void>();
  #fault: PageError | undefined;
  #patience = 0;
  #pages = 0;

  static async open(browser: Browser): Promise<Tab> {
    const context = await browser.newContext({ viewport: VIEWPORT, acceptDownloads: false, serviceWorkers: 'block' });
    await context.addInitScript(AGENT_SOURCE);
    const page = await context.newPage();
    const session = await context.newCDPSession(page);
    const [{ frameTree }] = await Promise.all([session.send('Page.getFrameTree'), session.send('Page.enable')]);
    return new Tab(context, page, session, frameTree.frame.id);
  }

  private constructor(
    private readonly context: BrowserContext,
    page: Page,
    private readonly session: CDPSession,
    readonly mainFrame: string,
  ) {
    this.frames.add(mainFrame);
    session.on('Page.frameAttached', ({ frameId }) => this.frames.add(frameId));
    session.on('Page.frameNavigated', ({ frame }) => {
      const origin = webUrl(frame.url)?.origin;
      if (origin) this.#origins.add(origin);
    });
    // Playwright itself dismisses dialogs.
    context.on('page', (popup) => popup.close().catch(() => {}));
    page.on('request', (request) => request.resourceType() === 'script' && this.#loading.add(request));
    page.on('requestfinished', (request) => this.#loading.delete(request));
    page.on('requestfailed', (request) => this.#loading.delete(request));
    page.on('crash', () => this.#break('the page crashed its tab, perhaps for lack of memory'));
    page.on('close', () => this.#break('the browser closed while it had the page'));
  }

  get isLoadingScripts(): boolean {
    return this.#loading.size > 0;
  }

  /** `patience` is how long the page may take over any one message. */
  async show(url: string, answer: Answerer, patience: number): Promise<void> {
    this.answer = answer;
    this.#patience = patience;
    const { errorText } = await this.#unlessBroken(this.session.send('Page.navigate', { url }));
    if (errorText) throw new PageError('render', `the browser would not show the page (${errorText})`);
  }

  /** Gives nothing while the page is between two documents. */
  async ask<Name extends keyof Agent>(
    name: Name,
    ...values: Parameters<Agent[Name]>
  ): Promise<ReturnType<Agent[Name]> | undefined> {
    const expression = `${AGENT}.${name}(...${JSON.stringify(values)})`;
    const asking = this.session.send('Runtime.evaluate', { expression, awaitPromise: true, returnByValue: true });
    const reply = await this.#unlessBroken(asking.catch(() => undefined));
    return reply?.exceptionDetails ? undefined : reply?.result.value;
  }

  async screenshot(): Promise<Buffer> {
    const { cssContentSize } = await this.#unlessBroken(this.session.send('Page.getLayoutMetrics'));
    const height = Math.min(cssContentSize.height, TALLEST_SCREENSHOT);
    const clip = { x: 0, y: 0, width: VIEWPORT.width, height, scale: 1 };
    const taking = this.session.send('Page.captureScreenshot', { clip, captureBeyondViewport: true });
    return Buffer.from((await this.#unlessBroken(taking)).data, 'base64');
  }

  /** Leaves the page and forgets all that it stored. False if the tab has to be replaced instead. */
  async clear(): Promise<boolean> {
    this.answer = undefined;
    // What the frames of other origins stored is out of this page's reach.
    if (this.#fault || ++this.#pages >= PAGES_PER_TAB || this.#origins.size !== 1) return false;
    return succeeds(CLEAR_MS, this.#clear());
  }

  /** False if the browser does not answer. */
  close(): Promise<boolean> {
    this.answer = undefined;
    return succeeds(CLEAR_MS * 2, this.context.close());
  }

  async #clear(): Promise<void> {
    // The page may write as it unloads, so it goes first. A blank page that it opens itself has its origin.
    const left = new Promise((resolve) => this.session.once('Page.frameNavigated', resolve));
    await Promise.all([this.ask('leave'), left]);
    const [origin = ''] = this.#origins;
    const [isClean] = await Promise.all([
      this.ask('forget'),
      this.session.send('Storage.clearDataForOrigin', { origin, storageTypes: 'indexeddb,cache_storage,file_systems' }),
      this.session.send('Network.clearBrowserCookies'),
    ]);
    if (!isClean) throw new Error('the page is still there');
    for (const kept of [this.#origins, this.#loading, this.frames]) kept.clear();
    this.frames.add(this.mainFrame);
  }

  #unlessBroken<Result>(work: Promise<Result>): Promise<Result> {
    const stuck = (): Error =>
      this.#break(`the page's scripts did not yield for ${formatDuration(this.#patience)}, as in an endless loop`);
    const guarded = new Promise<Result>((resolve, reject) => {
      if (this.#fault) reject(this.#fault);
      this.#waiting.add(reject);
      work.then(resolve, reject).finally(() => this.#waiting.delete(reject));
    });
    return within(this.#patience, guarded, stuck);
  }

  #break(reason: string): PageError {
    this.#fault ??= new PageError('render', reason);
    for (const reject of this.#waiting) reject(this.#fault);
    return this.#fault;
  }
}
