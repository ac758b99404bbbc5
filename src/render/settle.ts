import { setTimeout as sleep } from 'node:timers/promises';
import type { RenderSettings } from '../config/job/render.js';
import { PageError } from '../errors.js';
import { loadDom } from '../extract/html/view.js';
import { formatDuration } from '../text.js';
import type { Tab } from './browser/tab.js';
import { roleOf } from './calls.js';
import type { PageActivity } from './page/agent.js';
import type { Traffic } from './traffic.js';

/** A page is done when it has been still for this long. */
const QUIET_MS = 100;
const TICK_MS = 10;
const LOOK_EVERY_MS = 400;
/** How long timers, growth and doubtful calls may delay a page after the last request in its chain has ended. */
const GRACE_MS = 3000;
/** With `waitFor`, only timers up to this delay are waited for as well. */
const SHORT_TIMER_MS = 300;

export const DEFAULT_MAX_ROUNDS = 100;

/** Waits until a page has settled, and scrolls and clicks it. */
export class Settler {
  #growths = 0;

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
    const started = performance.now();
    let [movedAt, busyAt, lookedAt] = [started, started, started];
    // Time spent on the network is not counted. It has limits of its own, and may be long when the run is throttled.
    let ownTime = 0;
    for (;;) {
      await this.#untilWorthALook(busyAt, lookedAt);
      const look = await this.tab.ask('look', Math.max(movedAt, this.#chain().endedAt));
      if (this.traffic.fatal) throw this.traffic.fatal;
      this.traffic.addReports(look?.calls ?? []);
      this.#growths = look?.growths ?? this.#growths;
      const now = performance.now();
      const { isFetching, endedAt } = this.#chain();
      movedAt = Math.max(movedAt, endedAt);
      if (!isFetching) ownTime += now - Math.max(lookedAt, movedAt);
      lookedAt = now;

      const hasGrace = now - movedAt < GRACE_MS && ownTime <= this.timeout;
      const isLoading = !look?.isLoaded || isFetching;
      if (look && hasGrace) busyAt = this.#isBusy(look, waitFor) ? now : Math.max(busyAt, now - look.stillFor);
      const isStill = now - Math.max(busyAt, movedAt) >= QUIET_MS;
      // Once `waitFor` matches, a call that hangs, such as a long poll, holds the page no longer than a timer would.
      const isDone = waitFor
        ? (isLoading ? !hasGrace : isStill) && (await this.#matches(waitFor))
        : isStill && !isLoading;
      if (isDone) return;
      if (ownTime > this.timeout + QUIET_MS && (isStill || isLoading)) {
        const what = waitFor ? `nothing matched render.waitFor (${waitFor})` : 'the page did not finish loading';
        throw new PageError('render', `${what} within ${formatDuration(this.timeout)}`);
      }
    }
  }

  /** Each look costs the browser a frame, so this waits until the page may be done or the last look is long ago. */
  async #untilWorthALook(busyAt: number, lookedAt: number): Promise<void> {
    for (;;) {
      await sleep(TICK_MS, undefined, { signal: this.signal });
      const now = performance.now();
      const { isFetching, endedAt } = this.#chain();
      const mayBeDone = !isFetching && now - Math.max(busyAt, endedAt) >= QUIET_MS && now - lookedAt >= QUIET_MS / 2;
      if (mayBeDone || now - lookedAt >= LOOK_EVERY_MS || this.traffic.wantsReports) return;
    }
  }

  #chain(): { isFetching: boolean; endedAt: number } {
    const chain = this.traffic.calls.filter((call) => roleOf(call) === 'chain');
    return {
      isFetching: chain.some(({ outcome }) => !outcome),
      endedAt: chain.reduce((latest, { endedAt = 0 }) => Math.max(latest, endedAt), 0),
    };
  }

  #isBusy({ isExpectant, nextTimer }: PageActivity, waitFor: string | undefined): boolean {
    const { calls, reports } = this.traffic;
    if (isExpectant && !waitFor) return true;
    if (nextTimer !== null && (!waitFor || nextTimer <= SHORT_TIMER_MS)) return true;
    if (calls.some((call) => !call.outcome && roleOf(call) === 'doubtful')) return true;
    // A call is open in the page before it is intercepted and until its body is read, so the page's reports count too.
    const polls = new Set(calls.filter((call) => roleOf(call) === 'poll').map(({ report }) => report));
    const seen = new Set(calls.map(({ report }) => report));
    return [...reports.values()].some(
      (report) => report.isOpen && !polls.has(report) && (seen.has(report) || report.timer !== 'interval'),
    );
  }

  /** Matches with the extractor's selector engine, on the document that the rules will get. */
  async #matches(selector: string): Promise<boolean> {
    const snapshot = await this.tab.ask('snapshot');
    this.traffic.addReports(snapshot?.calls ?? []);
    return snapshot !== undefined && loadDom(snapshot.html, 'text/html')(selector).length > 0;
  }
}
