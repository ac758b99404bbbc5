import { setTimeout as sleep } from 'node:timers/promises';
import type { RenderSettings } from '../config/render.js';
import { PageError } from '../errors.js';
import { loadDom } from '../extract/view.js';
import { formatDuration } from '../text.js';
import type { Tab } from './browser/tab.js';
import { roleOf } from './calls.js';
import type { Look } from './page/agent.js';
import type { Traffic } from './traffic.js';

/** A page is done when it has been still for this long. */
const QUIET_MS = 100;
const LOOK_EVERY_MS = 40;
/** How long timers, growth and doubtful calls can hold a page after its chain of requests last moved. */
const GRACE_MS = 3000;
/** Where `waitFor` says what to wait for, only timers this short are heeded as well. */
const SHORT_TIMER_MS = 300;

export const DEFAULT_MAX_ROUNDS = 100;

/** Waits for a page to be drawn, and scrolls and clicks it. */
export class Settler {
  #growths = 0;
  /** How often the page's chain of requests has moved on. */
  #moves = 0;

  constructor(
    private readonly tab: Tab,
    private readonly traffic: Traffic,
    private readonly settings: RenderSettings,
    private readonly timeout: number,
    private readonly signal: AbortSignal | undefined,
  ) {}

  /** False if there was still more to come after the last round. */
  async finish(): Promise<boolean> {
    const { waitFor, scroll, click, maxRounds = DEFAULT_MAX_ROUNDS } = this.settings;
    await this.#settle(waitFor);
    if (!scroll && !click) return true;

    let wasClickFruitful = true;
    for (let round = 0; round < maxRounds; round++) {
      const hasMore = scroll && (await this.#isFruitful(() => this.tab.ask('scroll').then(() => true)));
      let hasClicked = false;
      if (click) {
        wasClickFruitful = await this.#isFruitful(async () => {
          hasClicked = await this.#click(click, wasClickFruitful);
          return hasClicked;
        });
      }
      if (!hasMore && !hasClicked) return true;
    }
    return false;
  }

  async #click(selector: string, wasFruitful: boolean): Promise<boolean> {
    const result = await this.tab.ask('click', selector, wasFruitful);
    if (result !== 'invalid') return result === 'clicked';
    const advice = 'use standard CSS, with :contains() only at its end';
    throw new PageError('render', `the browser cannot read render.click (${selector}); ${advice}`);
  }

  async #isFruitful(act: () => Promise<boolean>): Promise<boolean> {
    const { calls } = this.traffic;
    const [growths, earlier] = [this.#growths, calls.length];
    const known = new Set(calls.map(({ key }) => key));
    this.traffic.beginRound();
    if (!(await act())) return false;
    await this.#settle(undefined);
    const drewNews = calls.slice(earlier).some(({ key, report }) => report?.drew && !report.timer && !known.has(key));
    return drewNews || this.#growths > growths;
  }

  async #settle(waitFor: string | undefined): Promise<void> {
    const { tab, traffic } = this;
    let [progress, hasMatched] = [-1, false];
    let [movedAt, busyAt, lookedAt] = [performance.now(), performance.now(), performance.now()];
    // Time spent on the network has limits of its own, and may be long when the crawl goes at a polite pace.
    let ownTime = 0;
    for (let pause = LOOK_EVERY_MS; ; ) {
      await sleep(pause, undefined, { signal: this.signal });
      const look = await tab.ask('look', this.#moves);
      if (traffic.fatal) throw traffic.fatal;
      traffic.hear(look?.calls ?? []);
      const now = performance.now();
      const chain = traffic.calls.filter((call) => roleOf(call) === 'chain');
      const ended = chain.filter(({ outcome }) => outcome).length;
      const isFetching = ended < chain.length;
      if (ended > progress) {
        [progress, movedAt, busyAt] = [ended, now, now];
        this.#moves++;
      }
      if (!isFetching) ownTime += now - lookedAt;
      lookedAt = now;

      const isGraceOver = now - movedAt > GRACE_MS;
      // Once `waitFor` matches, a call that hangs, such as a long poll, holds the page no longer than a timer would.
      if (waitFor && isFetching && isGraceOver) hasMatched = await this.#matches(waitFor);
      const mustWait = !look || ((isFetching || !look.isLoaded) && !(hasMatched && isGraceOver));
      if (mustWait || (!isGraceOver && this.#isStirring(look, Boolean(waitFor)))) busyAt = now;
      this.#growths = look?.growths ?? this.#growths;

      const isStill = now - busyAt >= QUIET_MS;
      if (isStill && (!waitFor || (await this.#matches(waitFor)))) return;
      if (ownTime > this.timeout) {
        if (!mustWait && (!waitFor || (await this.#matches(waitFor)))) return;
        const what = waitFor && !mustWait ? `nothing matched render.waitFor (${waitFor})` : 'the page did not finish';
        throw new PageError('render', `${what} within ${formatDuration(this.timeout)}`);
      }
      pause = isFetching ? LOOK_EVERY_MS : isStill ? QUIET_MS : Math.max(QUIET_MS - (now - busyAt), 0);
    }
  }

  #isStirring({ growths, nextTimer }: Look, hasWaitFor: boolean): boolean {
    const { calls, reports } = this.traffic;
    if (growths !== this.#growths || this.tab.isLoadingScripts) return true;
    if (nextTimer !== null && (!hasWaitFor || nextTimer <= SHORT_TIMER_MS)) return true;
    if (calls.some((call) => !call.outcome && roleOf(call) === 'doubtful')) return true;
    // The page knows of a call before the interception does, and still reads the answer after it.
    const polls = new Set(calls.filter((call) => roleOf(call) === 'poll').map(({ report }) => report));
    const seen = new Set(calls.map(({ report }) => report));
    return [...reports.values()].some(
      (report) => report.isOpen && !polls.has(report) && (seen.has(report) || report.timer !== 'interval'),
    );
  }

  /** By the rules' own selectors, on the document that they will be given. */
  async #matches(selector: string): Promise<boolean> {
    const snapshot = await this.tab.ask('snapshot');
    return snapshot !== undefined && loadDom(snapshot.html, 'text/html')(selector).length > 0;
  }
}
