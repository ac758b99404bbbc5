import pLimit, { type LimitFunction } from 'p-limit';
import type { BrowserSettings } from '../../config/job/render.js';
import type { Variables } from '../../config/variables.js';
import { messageOf, PageError, WarmcrawlError } from '../../errors.js';
import { succeeds, within } from '../../time-limit.js';
import type { Chromium } from './launch.js';
import { removeLeftProfiles } from './profile.js';
import type { Tab } from './tab.js';

const DEFAULT_TABS = 4;
/** A scheduler or a worker should not hold a browser between its runs. */
const IDLE_MS = 30_000;
const OPEN_MS = 60_000;
const PING_MS = 10_000;

interface Running extends Chromium {
  tabs: Set<Tab>;
  free: Tab[];
  openTab(): Promise<Tab>;
}

/** The tabs that the runs of one process share. The browser starts when the first is needed, and again if it dies. */
export class Tabs {
  readonly #limit: LimitFunction;
  readonly #closing = new Set<Promise<unknown>>();
  #running: Promise<Running> | undefined;
  #idleTimer: NodeJS.Timeout | undefined;

  constructor(
    private readonly settings: BrowserSettings,
    private readonly variables: Variables,
  ) {
    this.#limit = pLimit(settings.tabs ?? DEFAULT_TABS);
    removeLeftProfiles();
  }

  /** Lends a clean tab. If the browser dies meanwhile, which may be another page's doing, `work` gets one more try. */
  use<Result>(work: (tab: Tab) => Promise<Result>, signal: AbortSignal | undefined): Promise<Result> {
    return this.#limit(async () => {
      clearTimeout(this.#idleTimer);
      try {
        for (let isLastTry = false; ; isLastTry = true) {
          signal?.throwIfAborted();
          const starting = this.#start();
          const running = await starting;
          try {
            return await this.#lend(running, work);
          } catch (error) {
            if (signal?.aborted) throw error;
            if (await succeeds(PING_MS, running.connection.browser.send('Browser.getVersion')))
              throw asPageFault(error);
            this.#stop(starting);
            if (isLastTry) throw new PageError('render', 'the browser died twice while it had the page');
          }
        }
      } finally {
        if (this.#limit.activeCount === 1) this.#idleTimer = setTimeout(() => this.#stop(), IDLE_MS).unref();
      }
    });
  }

  async close(): Promise<void> {
    clearTimeout(this.#idleTimer);
    this.#stop();
    await Promise.all(this.#closing);
  }

  async #lend<Result>(running: Running, work: (tab: Tab) => Promise<Result>): Promise<Result> {
    const tab = running.free.pop() ?? (await running.openTab());
    running.tabs.add(tab);
    try {
      return await work(tab);
    } finally {
      if (await tab.clear()) running.free.push(tab);
      else {
        running.tabs.delete(tab);
        await tab.close();
      }
    }
  }

  #start(): Promise<Running> {
    if (this.#running) return this.#running;
    const starting = run(this.settings, this.variables);
    this.#running = starting;
    const stop = (): void => this.#stop(starting);
    starting.then(({ connection }) => connection.browser.on('closed', stop), stop);
    return starting;
  }

  #stop(running = this.#running): void {
    if (!running || running !== this.#running) return;
    this.#running = undefined;
    // One that failed to start has been reported to whoever needed it.
    const closing = running.then(({ close }) => close()).catch(() => {});
    this.#closing.add(closing);
    closing.then(() => this.#closing.delete(closing));
  }
}

async function run(settings: BrowserSettings, variables: Variables): Promise<Running> {
  const [{ launch }, { intercept }, { Tab }] = await Promise.all([
    import('./launch.js'),
    import('./interception.js'),
    import('./tab.js'),
  ]);
  const chromium = await launch(settings, variables);
  const tabs = new Set<Tab>();
  await intercept(chromium.connection.browser, (frame) => [...tabs].find(({ frames }) => frames.has(frame))).catch(
    async (cause: unknown) => {
      await chromium.close();
      throw new WarmcrawlError(`Cannot take charge of the browser's requests: ${messageOf(cause)}. Update it.`);
    },
  );
  chromium.connection.browser.on('Target.targetCreated', ({ targetInfo: { type, targetId, browserContextId } }) => {
    if (type === 'shared_worker') [...tabs].find(({ context }) => context === browserContextId)?.adoptWorker(targetId);
  });
  const openTab = (): Promise<Tab> => within(OPEN_MS, Tab.open(chromium.connection), () => new Error('no tab opened'));
  return { ...chromium, tabs, free: [], openTab };
}

function asPageFault(cause: unknown): WarmcrawlError {
  if (cause instanceof WarmcrawlError) return cause;
  return new PageError('render', `the browser failed: ${messageOf(cause).split('\n', 1)[0]}`, { cause });
}
