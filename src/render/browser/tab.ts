import { PageError } from '../../errors.js';
import { formatDuration } from '../../text.js';
import { succeeds, within } from '../../time-limit.js';
import { webUrl } from '../../url.js';
import { AGENT, AGENT_SOURCE, type Agent } from '../page/agent.js';
import type { Channel, DevToolsConnection } from './connection.js';
import type { FrameOwner, RequestHandler } from './interception.js';
import { Workers } from './workers.js';

const VIEWPORT = { width: 1280, height: 800 };
/** Chromium paints its own toolbar for each page, even with no screen. The page is told of `VIEWPORT` instead. */
const WINDOW = { newWindow: true, width: 100, height: 100 };
const METRICS = { ...VIEWPORT, deviceScaleFactor: 1, mobile: false, dontSetVisibleSize: true };
const TALLEST_SCREENSHOT = 16_000;
/** A tab's process keeps a little of each page for as long as it lives. */
const PAGES_PER_TAB = 200;
const CLEAR_MS = 5000;

/** Shows one page after another. It has a browser context to itself, so that tabs share no storage. */
export class Tab implements FrameOwner {
  readonly frames = new Set<string>();
  /** Who answers the requests of the page that is shown. */
  answer: RequestHandler | undefined;
  /** The origin of each document since the tab was last cleared, frames included. */
  readonly #origins: string[] = [];
  /** The id of the script that fills the page's storage. */
  #preparation: string | undefined;
  #isSealed = false;
  #onNavigated: (() => void) | undefined;
  #fault: PageError | undefined;
  #timeLimit = 0;
  #pages = 0;

  static async open(connection: DevToolsConnection): Promise<Tab> {
    const { browser } = connection;
    const context = await browser.send('Target.createBrowserContext');
    await browser.send('Browser.setDownloadBehavior', { ...context, behavior: 'deny' });
    const { targetId } = await browser.send('Target.createTarget', { ...context, ...WINDOW, url: 'about:blank' });
    const { sessionId } = await browser.send('Target.attachToTarget', { targetId, flatten: true });
    const page = connection.channel(sessionId);
    const workers = new Workers(connection);
    await Promise.all([
      workers.watch(page),
      page.send('Page.enable'),
      page.send('Inspector.enable'),
      page.send('Page.addScriptToEvaluateOnNewDocument', { source: AGENT_SOURCE }),
      page.send('Emulation.setDeviceMetricsOverride', METRICS),
      page.send('Emulation.setFocusEmulationEnabled', { enabled: true }),
    ]);
    return new Tab(page, targetId, context.browserContextId, workers, () =>
      browser.send('Target.disposeBrowserContext', context),
    );
  }

  private constructor(
    private readonly page: Channel,
    readonly mainFrame: string,
    readonly context: string,
    readonly workers: Workers,
    private readonly dispose: () => Promise<unknown>,
  ) {
    this.frames.add(mainFrame);
    page.on('Page.frameAttached', ({ frameId }) => this.frames.add(frameId));
    page.on('Page.frameNavigated', ({ frame }) => {
      const origin = webUrl(frame.url)?.origin;
      if (origin) this.#origins.push(origin);
      if (frame.id === mainFrame) this.#onNavigated?.();
    });
    page.on('Page.javascriptDialogOpening', ({ type }) => {
      page.send('Page.handleJavaScriptDialog', { accept: type === 'beforeunload' }).catch(() => {});
    });
    page.on('Inspector.targetCrashed', () => this.#break('the page crashed its tab, perhaps for lack of memory'));
    page.on('closed', () => {
      this.#fault ??= new PageError('render', 'the browser closed while it had the page');
    });
  }

  /** A shared worker belongs to no frame, and makes its requests under its own id. */
  adoptWorker(targetId: string): void {
    this.frames.add(targetId);
    this.workers.attach(targetId);
  }

  /** `timeLimit` is how long the page may take over any one message. `source` runs before each document's scripts. */
  async show(url: string, answer: RequestHandler, timeLimit: number, source?: string): Promise<void> {
    this.#timeLimit = timeLimit;
    // If only the fragment differed, the browser would stay on the document of the page before.
    if (this.#isSealed && url.includes('#')) await this.#unlessBroken(this.#leave());
    if (source) {
      const adding = this.page.send('Page.addScriptToEvaluateOnNewDocument', { source });
      this.#preparation = (await this.#unlessBroken(adding)).identifier;
    }
    this.answer = answer;
    const { errorText } = await this.#unlessBroken(this.page.send('Page.navigate', { url }));
    if (errorText) throw new PageError('render', `the browser would not show the page (${errorText})`);
  }

  /** Calls the agent in the page. Gives undefined while the page is navigating. */
  async ask<Name extends keyof Agent>(
    name: Name,
    ...values: Parameters<Agent[Name]>
  ): Promise<ReturnType<Agent[Name]> | undefined> {
    const expression = `${AGENT}.${name}(...${JSON.stringify(values)})`;
    const asking = this.page.send('Runtime.evaluate', { expression, awaitPromise: true, returnByValue: true });
    const reply = await this.#unlessBroken(asking.catch(() => undefined));
    return reply?.exceptionDetails ? undefined : (reply?.result.value as ReturnType<Agent[Name]> | undefined);
  }

  async screenshot(): Promise<Buffer> {
    const { cssContentSize } = await this.#unlessBroken(this.page.send('Page.getLayoutMetrics'));
    const height = Math.min(cssContentSize.height, TALLEST_SCREENSHOT);
    const clip = { x: 0, y: 0, width: VIEWPORT.width, height, scale: 1 };
    const taking = this.page.send('Page.captureScreenshot', { clip, captureBeyondViewport: true });
    return Buffer.from((await this.#unlessBroken(taking)).data, 'base64');
  }

  /** Ends the page and forgets all that it stored. False if the tab has to be replaced instead. */
  async clear(): Promise<boolean> {
    this.answer = undefined;
    // What the documents of other origins stored is out of this page's reach.
    if (this.#fault || ++this.#pages >= PAGES_PER_TAB || new Set(this.#origins).size !== 1) return false;
    return succeeds(CLEAR_MS, this.#clear());
  }

  async close(): Promise<void> {
    this.answer = undefined;
    this.page.close();
    this.workers.forget();
    await succeeds(CLEAR_MS, this.dispose());
  }

  async #clear(): Promise<void> {
    const identifier = this.#preparation;
    this.#preparation = undefined;
    if (identifier) await this.page.send('Page.removeScriptToEvaluateOnNewDocument', { identifier });
    // Going through a blank page adds a third to a page's time, so a page that stored nothing is sealed instead.
    this.#isSealed = this.#origins.length === 1 && this.frames.size === 1 && (await this.ask('seal')) === true;
    if (!this.#isSealed) await this.#wipe();
    this.workers.forget();
    await this.page.send('Network.clearBrowserCookies');
    this.#origins.length = 0;
    this.frames.clear();
    this.frames.add(this.mainFrame);
  }

  /**
   * The page may write to storage as it unloads, so it is left first. The blank page that it opens keeps its origin.
   */
  async #wipe(): Promise<void> {
    await this.#leave();
    const storageTypes = 'indexeddb,cache_storage,file_systems,storage_buckets';
    const [isClean] = await Promise.all([
      this.ask('forget'),
      this.page.send('Storage.clearDataForOrigin', { origin: this.#origins[0], storageTypes }),
    ]);
    if (!isClean) throw new Error('the page is still there');
  }

  async #leave(): Promise<void> {
    const left = Promise.withResolvers<void>();
    this.#onNavigated = left.resolve;
    await Promise.all([this.ask('leave'), left.promise]);
  }

  async #unlessBroken<Result>(work: Promise<Result>): Promise<Result> {
    const stuck = (): Error =>
      this.#break(`the page's scripts did not yield for ${formatDuration(this.#timeLimit)}, as in an endless loop`);
    const result = await within(this.#timeLimit, work, stuck).catch((error) => Promise.reject(this.#fault ?? error));
    if (this.#fault) throw this.#fault;
    return result;
  }

  #break(reason: string): PageError {
    this.#fault ??= new PageError('render', reason);
    this.page.close();
    return this.#fault;
  }
}
