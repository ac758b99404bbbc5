import { setTimeout as sleep } from 'node:timers/promises';
import { PageError } from '../errors.js';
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

/** What `waitFor` asks for. */
export interface Goal {
  selector: string;
  isMet(): Promise<boolean>;
  /** Whether a page that has settled without meeting it is done all the same. */
  suffices?: (() => Promise<boolean>) | undefined;
}

/** Waits until a page has settled. */
export class Settler {
  /** How often the document has become larger than it ever was. */
  growths = 0;

  constructor(
    private readonly tab: Tab,
    private readonly traffic: Traffic,
    private readonly timeout: number,
    private readonly signal: AbortSignal | undefined,
  ) {}

  async settle(goal?: Goal): Promise<void> {
    const started = performance.now();
    let [movedAt, busyAt, lookedAt] = [started, started, started];
    // Time spent on the network is not counted. It has limits of its own, and may be long when the run is throttled.
    let ownTime = 0;
    for (;;) {
      await this.#untilWorthALook(busyAt, lookedAt);
      const [look, isComputing] = await Promise.all([
        this.tab.ask('look', Math.max(movedAt, this.#chain().endedAt)),
        this.tab.workers.areBusy(),
      ]);
      if (this.traffic.fatal) throw this.traffic.fatal;
      this.traffic.addReports(look?.calls ?? []);
      this.growths = look?.growths ?? this.growths;
      const now = performance.now();
      const { isFetching, endedAt } = this.#chain();
      movedAt = Math.max(movedAt, endedAt);
      if (!isFetching) ownTime += now - Math.max(lookedAt, movedAt);
      lookedAt = now;

      const hasGrace = now - movedAt < GRACE_MS && ownTime <= this.timeout;
      const isLoading = !look?.isLoaded || isFetching;
      if (look && hasGrace) busyAt = this.#isBusy(look, goal) ? now : Math.max(busyAt, now - look.stillFor);
      const isStill = now - Math.max(busyAt, movedAt) >= QUIET_MS;
      // Once `waitFor` matches, a call that hangs, such as a long poll, holds the page no longer than a timer would.
      const isQuiet = isLoading ? goal !== undefined && !hasGrace : isStill;
      if (isComputing) busyAt = now;
      else if (isQuiet) {
        if (!goal || (await goal.isMet())) return;
        if (look && !(hasGrace && this.#isBusy(look, undefined)) && (await goal.suffices?.())) return;
      }
      if (ownTime > this.timeout + QUIET_MS && (isStill || isLoading || isComputing)) {
        // A worker may be a background task that never ends.
        if (isComputing && (!goal || (await goal.isMet()))) return;
        const what = goal ? `nothing matched render.waitFor (${goal.selector})` : 'the page did not finish loading';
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

  #isBusy({ isExpectant, nextTimer }: PageActivity, goal: Goal | undefined): boolean {
    const { calls, reports } = this.traffic;
    if (isExpectant && !goal) return true;
    if (nextTimer !== null && (!goal || nextTimer <= SHORT_TIMER_MS)) return true;
    if (calls.some((call) => !call.outcome && roleOf(call) === 'doubtful')) return true;
    // A call is open in the page before it is intercepted and until its body is read, so the page's reports count too.
    const polls = new Set(calls.filter((call) => roleOf(call) === 'poll').map(({ report }) => report));
    const seen = new Set(calls.map(({ report }) => report));
    return [...reports.values()].some(
      (report) => report.isOpen && !polls.has(report) && (seen.has(report) || report.timer !== 'interval'),
    );
  }
}
