// What a run believes of its pages, and how each answer changes that. No I/O, and the time is given.
import type { PageNode } from '../graph.js';
import type { Memory, Past } from '../memory.js';
import { either, Misses, Wave } from './misses.js';
import { type Case, RateModel } from './rates.js';
import { movedSignals, SEEN_ON, Trust } from './signals.js';

export interface Timing {
  now: number;
  within: number;
}

interface Known {
  page: PageNode;
  past: Past;
}

const RUNS_KEPT = 6;
/** In multiples of `within`: how long until a check counts for half. A site's ways change sooner than a page's pace. */
const SIGNAL_HALF_LIFE = 1;
const RATE_HALF_LIFE = 6;
/** In multiples of `within`: how long a page that no run reaches is remembered. */
const FORGOTTEN_AFTER = 3;

export class Beliefs {
  readonly trust: Trust;
  readonly wave = new Wave();
  /** The usual time from one run to the next. */
  readonly gap: number;
  readonly #sinceLastRun: number;
  readonly #misses: Misses;
  readonly #rates: RateModel;
  readonly #hasOtherRules: boolean;
  readonly #compared = new Set<PageNode>();
  #moved = new Map<PageNode, string[]>();
  #isFitted = false;

  constructor(
    readonly memory: Memory,
    private readonly timing: Timing,
    private readonly rules: string,
  ) {
    const { lessons } = memory;
    const times = [...lessons.runs, timing.now];
    const gaps = times.slice(1).map((time, at) => Math.max(1, time - (times[at] as number)));
    this.#sinceLastRun = gaps.at(-1) ?? timing.within;
    this.gap = gaps.toSorted((a, b) => a - b)[Math.floor(gaps.length / 2)] ?? timing.within;
    this.#hasOtherRules = lessons.rules !== rules;
    this.#rates = new RateModel(timing.within, this.gap);
    this.trust = new Trust(lessons.signals);
    this.#misses = new Misses(lessons.coverage);
    const fading = 0.5 ** (Math.min(this.#sinceLastRun, timing.within) / (SIGNAL_HALF_LIFE * timing.within));
    this.trust.fade(fading);
    this.#misses.fade(fading);
  }

  pastOf(page: PageNode): Past | undefined {
    return this.memory.pages.get(page.id);
  }

  /** Hears of a page's first visit. Under other rules, only the cached copy can say what the page gave last time. */
  meet(page: PageNode): void {
    const past = this.pastOf(page);
    // Equal texts are made one, which saves a fifth of the memory of a large run.
    if (past?.card === page.card) page.card = past.card;
    if (!past || !(this.#hasOtherRules || page.state === 'kept')) return;
    past.content = page.content;
    if (page.state === 'asked') this.#compared.add(page);
  }

  /** The signals that have moved for the page, and are believed. */
  signalsFor(page: PageNode): string[] {
    return this.#moved.get(page)?.filter((signal) => this.trust.believes(signal)) ?? [];
  }

  hasLateDate(page: PageNode): boolean {
    const past = this.pastOf(page);
    return past !== undefined && movedSignals(past, page).includes('date:late');
  }

  /** Roughly, the chance that no change has the page asked for in that much time. It errs towards yes. */
  chanceOfStaying(page: PageNode, time: number): number {
    const { changes = 0, quiet = 0, changeTime = 0 } = this.pastOf(page) ?? {};
    return Math.exp((-time * changes) / (quiet + changeTime + this.timing.within));
  }

  /** The chance that the page's records are out of date. */
  riskOf(page: PageNode): number {
    const past = this.pastOf(page);
    if (page.state === 'asked' || !past) return 0;
    if (page.state === 'kept') return this.signalsFor(page).length > 0 ? 1 : 0;
    return either(this.#expected(page, past), this.wave.share);
  }

  /** Reads the signals as they now stand, and learns from the answers that have come since the last call. */
  update(pages: PageNode[]): void {
    const known = pages.flatMap((page) => {
      const past = this.pastOf(page);
      return past && !page.isFixed && page.outcome !== 'sitemap' ? [{ page, past }] : [];
    });
    const moves = known.map(({ page, past }) => movedSignals(past, page));
    this.trust.survey(moves);
    this.#moved = new Map(known.flatMap(({ page }, at) => (moves[at]?.length ? [[page, moves[at]]] : [])));

    const modelled = known.filter(({ page }) => page.outcome === 'page');
    // Once a page has been compared, the time since its last answer is part of its evidence.
    const caseNow = ({ page, past }: Known): Case => ({
      ...this.#caseOf(page, past),
      ...(this.#compared.has(page) && { age: 0 }),
    });
    const fit = (): void => this.#rates.fit(modelled.map(caseNow));
    if (!this.#isFitted) fit();
    this.#isFitted = true;

    const answers = known
      .filter(({ page }) => page.state === 'asked' && page.outcome !== 'failed' && !this.#compared.has(page))
      .map(({ page, past }) => ({ page, past, hasChanged: page.content !== past.content || page.movedLinks }));
    for (const { page, hasChanged } of answers) {
      this.#compared.add(page);
      // Pages picked for changing often would flatter any signal that happened to move for them.
      if (page.why !== 'likely' && page.why !== 'widened') this.trust.learn(this.#moved.get(page) ?? [], hasChanged);
    }
    this.#learnRates(
      answers.filter(({ page }) => page.outcome === 'page' && page.why !== 'differs'),
      fit,
    );
  }

  /** Brings the memory to the end of this run. */
  conclude(pages: PageNode[], sitemapsAreWhole: boolean): void {
    const { now, within } = this.timing;
    const { lessons, pages: pasts } = this.memory;
    const doubt = this.wave.isLikely ? this.wave.share : 0;
    for (const page of pages.filter(({ outcome }) => outcome !== 'failed')) {
      const past = this.pastOf(page) ?? newPast(page, now);
      pasts.set(page.id, past);
      const isAsked = page.state === 'asked';
      if (isAsked) this.#noteAnswer(page, past);
      else if (page.state === 'spared') past.doubt = either(past.doubt, doubt);
      // News that could not be acted on, as within the TTL, must still be news in the next run.
      const isPending = this.signalsFor(page).length > 0 || (page.outcome === 'sitemap' && page.date !== past.date);
      if (!isAsked && isPending) continue;
      past.listings = page.listings;
      if (page.card !== '' && (isAsked || page.card[0] === SEEN_ON.listing || past.card[0] !== SEEN_ON.listing)) {
        past.card = page.card;
      }
      if (page.date !== null || (sitemapsAreWhole && isAsked)) past.date = page.date;
    }
    for (const [id, { askedAt }] of pasts) if (now - askedAt > FORGOTTEN_AFTER * within) pasts.delete(id);

    lessons.rules = this.rules;
    // A run within the TTL, such as a trial of a selector, says nothing of the job's rhythm.
    if (lessons.runs.length > 0 && pages.every(({ state }) => state === 'kept')) return;
    lessons.runs = [...lessons.runs, now].slice(-RUNS_KEPT);
    lessons.hadWave = this.wave.isLikely;
  }

  #noteAnswer(page: PageNode, past: Past): void {
    const { now } = this.timing;
    past.wasEmptied = page.records === 0 && page.content !== past.content;
    past.content = page.content;
    past.doubt = 0;
    // A resumed run got some of its answers hours ago.
    past.askedAt = page.fetchedAt !== undefined && page.fetchedAt > past.askedAt ? Math.min(now, page.fetchedAt) : now;
  }

  #learnRates(answers: (Known & { hasChanged: boolean })[], fit: () => void): void {
    if (answers.length === 0) return;
    const isAnnounced = (page: PageNode): boolean => this.signalsFor(page).length > 0;
    const checks = answers.filter(({ page }) => !isAnnounced(page));
    for (const { page, past, hasChanged } of checks) this.wave.weigh(this.#expected(page, past), hasChanged);
    // One wave says nothing of the pages' usual pace. Two in a row are their usual pace.
    const { hadWave, runs } = this.memory.lessons;
    const isFreak = this.wave.isLikely && !hadWave && runs.length > 1;

    const lessons = answers
      .filter(({ page }) => !isFreak || isAnnounced(page))
      .map((answer) => ({ ...answer, before: this.#caseOf(answer.page, { ...answer.past }) }));
    for (const { page, past, hasChanged, before } of lessons) {
      const span = isAnnounced(page) ? Math.min(before.age, this.#sinceLastRun) : before.age;
      const fading = 0.5 ** (before.age / (RATE_HALF_LIFE * this.timing.within));
      past.quiet = past.quiet * fading + before.age - (hasChanged ? span : 0);
      past.changes = past.changes * fading + Number(hasChanged);
      past.changeTime = past.changeTime * fading + (hasChanged ? span : 0);
      if (hasChanged) this.#misses.count(this.#coverageOf(page, past), isAnnounced(page) ? 'announced' : 'missed');
    }
    fit();
    for (const { page, past, hasChanged, before } of lessons.filter((lesson) => !isAnnounced(lesson.page))) {
      const chanceIf = (missed: number): number =>
        either(this.#rates.chanceOfChange({ ...before, missed }), past.doubt);
      this.#misses.weigh(this.#coverageOf(page, past), chanceIf, hasChanged);
    }
  }

  #expected(page: PageNode, past: Past): number {
    return either(this.#rates.chanceOfChange(this.#caseOf(page, past)), past.doubt);
  }

  #caseOf(page: PageNode, past: Past): Case {
    const age = Math.max(0, this.timing.now - past.askedAt);
    return { group: page.group, evidence: past, age, missed: this.#misses.shareFor(this.#coverageOf(page, past)) };
  }

  /** Which signals stand guard over the page in this run. */
  #coverageOf(page: PageNode, past: Past): string {
    const card = page.card !== '' && page.card[0] === past.card[0] ? `card${page.card[0]}` : '';
    const date = page.date && past.date && this.trust.believes('date:moved') ? 'date' : '';
    return `${page.kinds} ${card} ${date}`;
  }
}

function newPast({ state, content, fetchedAt = 0, date }: PageNode, now: number): Past {
  const askedAt = state === 'asked' ? now : fetchedAt;
  return {
    askedAt,
    content,
    wasEmptied: false,
    doubt: 0,
    listings: 0,
    card: '',
    date,
    quiet: 0,
    changes: 0,
    changeTime: 0,
  };
}
