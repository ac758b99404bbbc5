// What a run believes of its pages, and how each answer changes that. The time is given.

import { Bits } from '../../collections/bits.js';
import type { Graph } from '../graph.js';
import type { Lessons } from '../memory.js';
import type { Page, PageList } from '../page.js';
import type { Pasts } from '../pasts.js';
import { forEachInSteps, type Steps } from '../steps.js';
import { NONE, Shared } from '../storage/fields.js';
import type { Scratch } from '../storage/scratch.js';
import { type Comparison, compare } from './comparison.js';
import type { Line, Lineup } from './lineup.js';
import { either, Misses, Wave } from './misses.js';
import { type Case, type Cases, type Evidence, RateModel } from './rates.js';
import { movedSignals, Trust } from './signals.js';

/** What is known of the site, from this run and from earlier ones. */
export interface Knowledge {
  graph: Graph;
  pasts: Pasts;
  lessons: Lessons;
  scratch: Scratch;
}

export interface BeliefTerms {
  now: number;
  within: number;
  /** A digest of the rules that records are made with. */
  rules: string;
}

/** In multiples of `within`: how long until a check counts for half. A site's ways change sooner than a page's pace. */
const SIGNAL_HALF_LIFE = 1;
const RATE_HALF_LIFE = 6;

export class Beliefs {
  readonly trust: Trust;
  readonly wave = new Wave();
  /** The usual time from one run to the next. */
  readonly gap: number;
  readonly #pages: PageList;
  readonly #pasts: Pasts;
  readonly #lessons: Lessons;
  readonly #sinceLastRun: number;
  readonly #misses: Misses;
  readonly #rates: RateModel;
  readonly #hasOtherRules: boolean;
  readonly #comparisons: Shared<Comparison | undefined>;
  /** The rows of the pages whose answer has been counted. */
  readonly #counted = new Bits();
  #isFitted = false;

  constructor(
    { graph, pasts, lessons, scratch }: Knowledge,
    private readonly terms: BeliefTerms,
    private readonly lineup: Lineup,
  ) {
    this.#pages = graph.pages;
    this.#pasts = pasts;
    this.#lessons = lessons;
    this.#comparisons = new Shared(scratch, undefined);
    const times = [...lessons.runs, terms.now];
    const gaps = times.slice(1).map((time, at) => Math.max(1, time - (times[at] as number)));
    this.#sinceLastRun = gaps.at(-1) ?? terms.within;
    this.gap = gaps.toSorted((a, b) => a - b)[Math.floor(gaps.length / 2)] ?? terms.within;
    this.#hasOtherRules = lessons.rules !== terms.rules;
    this.#rates = new RateModel(terms.within, this.gap);
    this.trust = new Trust(lessons.signals);
    this.#misses = new Misses(lessons.coverage);
    const fading = 0.5 ** (Math.min(this.#sinceLastRun, terms.within) / (SIGNAL_HALF_LIFE * terms.within));
    this.trust.fade(fading);
    this.#misses.fade(fading);
  }

  /** Hears of a page's first visit. Under other rules, only the cached copy can say what the page gave last time. */
  meet(page: Page): void {
    const past = this.#hasOtherRules || page.state === 'kept' ? this.#pasts.get(page) : undefined;
    if (!past) return;
    const { id, content } = page.copy;
    if (content !== past.content) this.#pasts.set(id, { ...past, content });
    if (page.state === 'asked') this.#counted.add(page.row);
  }

  /** As of the last update. Undefined for a page that has no past. */
  comparisonOf({ row }: Page): Comparison | undefined {
    return this.#comparisons.get(row);
  }

  /** The signals that have moved for the page, and are believed. */
  signalsFor(page: Page): readonly string[] {
    const moved = this.#movedFor(page);
    return moved.length > 0 && this.#isWatched(page) ? moved.filter((signal) => this.trust.believes(signal)) : NONE;
  }

  hasLateDate(page: Page): boolean {
    const past = this.#pasts.get(page);
    return past !== undefined && movedSignals(past, page).includes('date:late');
  }

  /** Roughly, the chance that no change has the page asked for in that much time. It errs towards yes. */
  chanceOfStaying(page: Page, time: number): number {
    const { changes, quiet, changeTime } = this.#pasts.paceOf(page);
    return Math.exp((-time * changes) / (quiet + changeTime + this.terms.within));
  }

  /** The chance that the page's records are out of date. */
  riskOf(page: Page): number {
    if (page.state === 'asked' || !this.#pasts.has(page)) return 0;
    if (page.state === 'kept') return this.#isAnnounced(page) ? 1 : 0;
    return either(this.#expected(page), this.wave.share);
  }

  /** Reads the signals as they now stand, and learns from the answers that have come since the last call. */
  *update(): Steps {
    yield* forEachInSteps(
      this.#pages.where(({ hasNews }) => hasNews),
      (page) => {
        const past = this.#pasts.get(page);
        if (past) this.#comparisons.set(page.row, compare(page, past));
        page.hasNews = false;
      },
    );
    this.trust.survey(this.#movesByPage());
    yield;
    if (!this.#isFitted) yield* this.#fit((page) => this.#pasts.paceOf(page));
    this.#isFitted = true;

    const isNewAnswer = (page: Page): boolean =>
      page.state === 'asked' && !this.#counted.has(page.row) && page.outcome !== 'failed' && this.#isWatched(page);
    const answers = new Bits();
    yield* forEachInSteps(this.#pages.where(isNewAnswer), (page) => {
      this.#counted.add(page.row);
      const { why } = page;
      // Pages picked for changing often would flatter any signal that happened to move for them.
      if (why !== 'likely' && why !== 'widened') this.trust.learn(this.#movedFor(page), this.#hasChanged(page));
      if (page.outcome === 'page' && why !== 'differs') answers.add(page.row);
    });
    yield* this.#learnRates(({ row }) => answers.has(row));
  }

  /** Whether signals and rates apply to it. */
  #isWatched(page: Page): boolean {
    return !page.isFixed && page.outcome !== 'sitemap' && this.#pasts.has(page);
  }

  #movedFor(page: Page): readonly string[] {
    return this.comparisonOf(page)?.moved ?? NONE;
  }

  *#movesByPage(): Generator<readonly string[], void> {
    for (const page of this.#pages) if (this.#isWatched(page)) yield this.#movedFor(page);
  }

  #isAnnounced(page: Page): boolean {
    return this.signalsFor(page).length > 0;
  }

  #hasChanged(page: Page): boolean {
    return this.comparisonOf(page)?.differs || page.movedLinks;
  }

  *#learnRates(isAnswer: (page: Page) => boolean): Steps {
    const pages = this.#pages;
    if (!pages.some(isAnswer)) return;
    const isCheck = (page: Page): boolean => isAnswer(page) && !this.#isAnnounced(page);
    yield* forEachInSteps(pages.where(isCheck), (page) =>
      this.wave.weigh(this.#expected(page), this.#hasChanged(page)),
    );
    // One wave says nothing of the pages' usual pace. Two in a row are their usual pace.
    const { hadWave, runs } = this.#lessons;
    const isFreak = this.wave.isLikely && !hadWave && runs.length > 1;

    const isLesson = (page: Page): boolean => isAnswer(page) && (!isFreak || this.#isAnnounced(page));
    yield* forEachInSteps(pages.where(isLesson), (page) => {
      if (this.#hasChanged(page))
        this.#misses.count(this.#coverageOf(page), this.#isAnnounced(page) ? 'announced' : 'missed');
    });
    // A check is weighed under the new fit but by its old evidence, which is therefore replaced last.
    yield* this.#fit((page) => (isLesson(page) ? this.#evidenceAfter(page) : this.#pasts.paceOf(page)));
    yield* forEachInSteps(pages.where(isLesson), (page) => {
      if (!this.#isAnnounced(page)) this.#weighMisses(page);
      Object.assign(this.#pasts.paceOf(page), this.#evidenceAfter(page));
    });
  }

  #weighMisses(page: Page): void {
    const { quiet, changes, changeTime, doubt } = this.#pasts.paceOf(page);
    const [{ group }, age, evidence] = [page, this.#ageOf(page), { quiet, changes, changeTime }];
    const chanceIf = (missed: number): number =>
      either(this.#rates.chanceOfChange({ group, evidence, age, missed }), doubt);
    this.#misses.weigh(this.#coverageOf(page), chanceIf, this.#hasChanged(page));
  }

  /** The page's evidence with this run's answer added. */
  #evidenceAfter(page: Page): Evidence {
    const { quiet, changes, changeTime } = this.#pasts.paceOf(page);
    const [age, hasChanged] = [this.#ageOf(page), this.#hasChanged(page)];
    const span = !hasChanged ? 0 : this.#isAnnounced(page) ? Math.min(age, this.#sinceLastRun) : age;
    const fading = 0.5 ** (age / (RATE_HALF_LIFE * this.terms.within));
    return {
      quiet: quiet * fading + age - span,
      changes: changes * fading + Number(hasChanged),
      changeTime: changeTime * fading + span,
    };
  }

  *#fit(evidenceOf: (page: Page) => Evidence): Steps {
    const isModelled = (page: Page): boolean => page.outcome === 'page' && this.#isWatched(page);
    // Once an answer has been counted, the time since the one before is part of the evidence.
    const caseOf = (page: Page): Case =>
      this.#caseOf(page, evidenceOf(page), this.#counted.has(page.row) ? 0 : this.#ageOf(page));
    const casesOf = (line: Line): Cases => ({ length: line.length, at: (position) => caseOf(line.at(position)) });
    const site = yield* this.lineup.inOrder(isModelled);
    yield* this.#rates.fitSite(casesOf(site));
    const byGroup = yield* this.lineup.ranked(isModelled, (page) => page.group);
    for (const group of byGroup.ties()) if (group.length < site.length) yield* this.#rates.fitGroup(casesOf(group));
  }

  #expected(page: Page): number {
    const pace = this.#pasts.paceOf(page);
    return either(this.#rates.chanceOfChange(this.#caseOf(page, pace, this.#ageOf(page))), pace.doubt);
  }

  #ageOf(page: Page): number {
    return Math.max(0, this.terms.now - this.#pasts.paceOf(page).askedAt);
  }

  #caseOf(page: Page, evidence: Evidence, age: number): Case {
    return { group: page.group, evidence, age, missed: this.#misses.shareFor(this.#coverageOf(page)) };
  }

  /** Which signals stand guard over the page in this run. */
  #coverageOf(page: Page): string {
    const { coverage, undatedCoverage } = this.comparisonOf(page) as Comparison;
    return this.trust.believes('date:moved') ? coverage : undatedCoverage;
  }
}
