import type { RenderSettings } from '../config/job/render.js';
import { PageError } from '../errors.js';
import { loadDom } from '../extract/html/view.js';
import type { Tab } from './browser/tab.js';
import { type Click, Gatherer } from './gathering/gatherer.js';
import type { Snapshot, Turn } from './page/agent.js';
import type { Settler } from './settle.js';
import type { Traffic } from './traffic.js';
import { markupOfView, type View } from './view.js';

const DEFAULT_MAX_ROUNDS = 100;
/** A longer page takes several rounds, so that `maxRounds` bounds the work on any page. */
const STEPS_PER_ROUND = 100;
/** Each snapshot may be of a new document, whose nodes must not get the ids of the last one's. */
const IDS_PER_SNAPSHOT = 1e7;

export interface Finished extends Omit<Snapshot, 'view'> {
  view: View;
  /** How many calls the page had made before its last snapshot. */
  knownCalls: number;
  /** There was still more to come after the last round. */
  isCutShort: boolean;
}

/** Scrolls and clicks a page until nothing new appears, and gathers what each round showed. */
export class Rounds {
  /** Undefined if the job clicks nothing. */
  hasClicked: boolean | undefined;
  #gatherer: Gatherer | undefined;
  #snapshots = 0;
  #roundsLeft: number;
  #scrollFrom: 'top' | 'here' | undefined = 'here';
  #lastTurn: Turn | null = null;
  #turnsByLabel: Record<string, Turn> = {};

  constructor(
    private readonly tab: Tab,
    private readonly traffic: Traffic,
    private readonly settler: Settler,
    private readonly settings: RenderSettings,
  ) {
    this.#roundsLeft = settings.maxRounds ?? DEFAULT_MAX_ROUNDS;
  }

  async finish(): Promise<Finished> {
    const { waitFor, scroll, click } = this.settings;
    const goal = waitFor ? { selector: waitFor, isMet: async () => this.#matches(await this.#snapshot()) } : undefined;
    if (!scroll && !click) {
      await this.settler.settle(goal);
      return { ...(await this.#requiredSnapshot()), isCutShort: false };
    }

    // `waitFor` may name what a round brings, so the rounds need not wait for it.
    const mayBegin = async (): Promise<boolean> => scroll === true || (await this.#hasTargets());
    await this.settler.settle(goal && { ...goal, suffices: mayBegin });
    let isCutShort = await this.#play();
    if (goal && !this.#matches(this.#gatherer)) {
      const suffices = (await this.#hasTargets()) ? undefined : () => this.#hasTargets();
      await this.settler.settle({ ...goal, suffices });
      isCutShort = await this.#play();
      if (!this.#matches(this.#gatherer)) await this.settler.settle(goal);
    }
    const last = await this.#requiredSnapshot();
    this.#gatherer?.add(last.view);
    return { ...last, view: this.#gatherer?.view ?? last.view, isCutShort };
  }

  /** True if it stopped at `maxRounds`. */
  async #play(): Promise<boolean> {
    const { scroll, click } = this.settings;
    [this.#lastTurn, this.#turnsByLabel] = [null, {}];
    await this.#gather();
    for (; this.#roundsLeft > 0; this.#roundsLeft--) {
      const hasMore = scroll && (await this.#scroll());
      // A click may replace the rows that have yet to be scrolled to.
      if (scroll && !this.#scrollFrom) continue;
      const hasClicked = click && (await this.#click(click));
      if (!hasMore && !hasClicked) return false;
    }
    return true;
  }

  /** Whether it brought anything. */
  async #scroll(): Promise<boolean> {
    const hasProgressed = this.#beginRound();
    let isNew = false;
    for (let step = 0; step < STEPS_PER_ROUND; step++) {
      const result = (await this.tab.ask('scroll', this.#scrollFrom)) ?? 'ended';
      this.#scrollFrom = result === 'ended' ? 'here' : undefined;
      if (result === 'waiting' || result === 'ended') await this.settler.settle();
      if (result !== 'still' && (await this.#gather())) isNew = true;
      if (result === 'ended') break;
    }
    return isNew || hasProgressed();
  }

  /** Whether there may be more to click. */
  async #click(selector: string): Promise<boolean> {
    const hasProgressed = this.#beginRound();
    const [{ document }, keptRows] = [this.traffic, this.#gatherer?.keptRows];
    const clicked =
      (await this.#hasTargets()) && (await this.tab.ask('click', selector, this.#lastTurn, this.#turnsByLabel));
    this.hasClicked ||= Boolean(clicked);
    if (!clicked) return false;
    await this.settler.settle();

    const labels = await this.#labels();
    const hasReloaded = this.traffic.document !== document;
    const isStillThere = labels.some((label) => label === (clicked.label ?? label));
    // What the page showed before was a wall in front of it.
    if (hasReloaded && !isStillThere && !keptRows && !this.traffic.navigations.isPostback) this.#gatherer = undefined;
    const isNew = await this.#gather({ id: clicked.id, hasTargets: labels.length > 0 });
    if (this.#gatherer?.keptRows !== keptRows) this.#scrollFrom = 'top';
    this.#lastTurn = isNew || (!hasReloaded && hasProgressed()) ? 'fruitful' : 'fruitless';
    if (clicked.label) this.#turnsByLabel[clicked.label] = this.#lastTurn;
    // A new document cannot tell which of its buttons are spent, except by their labels.
    return isNew || !hasReloaded || clicked.label !== undefined;
  }

  /** Gives a test of whether the page has grown, or drawn the answer to a new call, since now. */
  #beginRound(): () => boolean {
    const { calls } = this.traffic;
    const [growths, earlier] = [this.settler.growths, calls.length];
    const known = new Set(calls.map(({ key }) => key));
    this.traffic.beginRound();
    return () =>
      this.settler.growths > growths ||
      calls.slice(earlier).some(({ key, report }) => report?.drew && !report.timer && !known.has(key));
  }

  /** Whether the page shows anything new. */
  async #gather(click?: Click): Promise<boolean> {
    const { view } = await this.#requiredSnapshot();
    if (this.#gatherer) return this.#gatherer.add(view, click);
    this.#gatherer = new Gatherer(view);
    return true;
  }

  async #hasTargets(): Promise<boolean> {
    return (await this.#labels()).length > 0;
  }

  async #labels(): Promise<string[]> {
    const { click } = this.settings;
    const labels = click ? await this.tab.ask('labelsOf', click) : [];
    if (labels !== 'invalid') return labels ?? [];
    const advice = 'use standard CSS, with :contains() only at its end';
    throw new PageError('render', `the browser cannot read render.click (${click}); ${advice}`);
  }

  /** Matches `waitFor` with the extractor's selector engine, on the document that the rules will get. */
  #matches(shown: { view: View } | undefined): boolean {
    return shown !== undefined && loadDom(markupOfView(shown.view), 'text/html')(this.settings.waitFor).length > 0;
  }

  async #snapshot(): Promise<Omit<Finished, 'isCutShort'> | undefined> {
    const { scroll, click } = this.settings;
    const knownCalls = this.traffic.calls.length;
    const snapshot = await this.tab.ask('snapshot', scroll || click ? this.#snapshots++ * IDS_PER_SNAPSHOT : null);
    this.traffic.addReports(snapshot?.calls ?? []);
    return snapshot && { ...snapshot, knownCalls, view: JSON.parse(snapshot.view) };
  }

  async #requiredSnapshot(): Promise<Omit<Finished, 'isCutShort'>> {
    const snapshot = await this.#snapshot();
    if (!snapshot) throw new PageError('render', 'the page went elsewhere just as it was read');
    return snapshot;
  }
}
