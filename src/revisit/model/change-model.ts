// Estimates the chance that a page has changed, and learns from each answer. It puts four estimates together:
//
//   SignalPrecision  which signals are worth following
//   MissRates        what share of changes no signal announces
//   RateModel        how often each page changes
//   BulkChange       whether many pages have just changed at once, and at what pace the others have
//
// A change is announced if the page had a signal to follow, and missed if not.
// A spared page's risk is the chance of an unannounced change at its own rate, or of being hit by a bulk change.
import { Bits } from '../../collections/bits.js';
import type { HistoryTable } from '../history/history-table.js';
import type { RateEvidence, SiteStats } from '../history/state.js';
import type { PageRow } from '../ids.js';
import { isCheck } from '../reasons.js';
import type { Coverage } from '../signals/coverage.js';
import type { Signal } from '../signals/signals.js';
import type { DiffableSite } from '../site/site-graph.js';
import { forEachSliced, type Sliced } from '../slices.js';
import { NONE } from '../storage/columns.js';
import type { PageOrder, PageSorter } from '../storage/page-sorter.js';
import type { PageTest } from '../storage/row-list.js';
import type { TempFile } from '../storage/temp-file.js';
import { BulkChange, type BulkEstimate } from './bulk-change.js';
import { MissRates } from './miss-rates.js';
import { type PageDiff, PageDiffs } from './page-diffs.js';
import { atPace, either } from './probability.js';
import { type RatedPage, type RatedPages, RateModel } from './rate-model.js';
import { fadingFor, type RunTimes } from './run-times.js';
import { type ReadonlyPrecision, SignalPrecision } from './signal-precision.js';

export interface ChangeModelParts {
  site: DiffableSite;
  history: HistoryTable;
  stats: SiteStats;
  times: RunTimes;
  /** The job's rules are not those that the history was made with. */
  hasNewRules: boolean;
  sorter: PageSorter;
  tempFile: TempFile;
}

export type ReadonlyModel = Omit<ChangeModel, 'noteFirstVisit' | 'learn'>;

/** In multiples of `within`: how long until a check counts for half. A redesign can spoil a signal overnight. */
const SIGNAL_HALF_LIFE = 1;
const BULK_HALF_LIFE = 2;
const RATE_HALF_LIFE = 6;
/** A run has met a sweeping change once it has found this many pages changed, and this share of all. */
const SWEEPING_PAGES = 20;
const SWEEPING_SHARE = 0.1;
const DATE_MOVED: Signal = { kind: 'date', how: 'moved' };

export class ChangeModel {
  readonly #diffs: PageDiffs;
  readonly #precision: SignalPrecision;
  readonly #missRates: MissRates;
  readonly #rates: RateModel;
  readonly #bulkChange: BulkChange;
  /** The pages whose answer has been learnt from, or has nothing to teach. */
  readonly #learnt = new Bits();
  #isFitted = false;
  #isSweeping = false;

  constructor(private readonly parts: ChangeModelParts) {
    const { site, history, stats, times, tempFile } = parts;
    this.#diffs = new PageDiffs(site, history, tempFile);
    this.#precision = new SignalPrecision(stats.signals, fadingFor(times, SIGNAL_HALF_LIFE));
    this.#missRates = new MissRates(stats.coverage, fadingFor(times, SIGNAL_HALF_LIFE));
    this.#bulkChange = new BulkChange(stats.bulkChanges, fadingFor(times, BULK_HALF_LIFE));
    this.#rates = new RateModel(times.within, times.usualGap);
  }

  get precision(): ReadonlyPrecision {
    return this.#precision;
  }

  get bulkChange(): BulkEstimate {
    return this.#bulkChange.estimate;
  }

  /** The random checks make a bulk change likely, or the run has found a sweeping change, with signals or without. */
  get hasBulkChange(): boolean {
    return this.bulkChange.isLikely || this.#isSweeping;
  }

  /** The model's part of the next run's stats. */
  get scores(): Pick<SiteStats, 'signals' | 'coverage' | 'bulkChanges'> {
    return { signals: this.#precision.scores, coverage: this.#missRates.scores, bulkChanges: this.#bulkChange.counts };
  }

  /** As of the last `learn`. Undefined for a page without a history. */
  diff(page: PageRow): PageDiff | undefined {
    return this.#diffs.get(page);
  }

  /** The signals that have fired for the page and are not ignored. */
  signalsToFollow(page: PageRow): readonly Signal[] {
    const signals = this.#signalsOf(page);
    if (signals.length === 0 || !this.#isModelled(page)) return NONE;
    return signals.filter((signal) => this.#precision.standing(signal) !== 'ignored');
  }

  /** Whether a signal that is worth following has fired for the page. */
  hasSignalToFollow(page: PageRow): boolean {
    return this.signalsToFollow(page).length > 0;
  }

  /** The chance that the page's records are out of date. */
  riskOf(page: PageRow): number {
    const state = this.parts.site.visits.state(page);
    if (state === 'asked' || !this.parts.history.has(page)) return 0;
    if (state === 'kept') return this.hasSignalToFollow(page) ? 1 : 0;
    const { share, pace } = this.bulkChange;
    return either(atPace(this.#riskByHistory(page), pace.mean), share.mean);
  }

  /** A rough chance that the page does not change in that much time. It errs on the high side. */
  chanceOfStaying(page: PageRow, time: number): number {
    const { changes, quiet, changeTime } = this.parts.history.evidence(page);
    return Math.exp((-time * changes) / (quiet + changeTime + this.parts.times.within));
  }

  /**
   * New rules give other records for an unchanged page, and a page within its TTL may have been fetched by another job.
   * In both cases the first visit's records become the ones to compare with, and their difference teaches nothing.
   */
  noteFirstVisit(page: PageRow): void {
    const { site, history, hasNewRules } = this.parts;
    const state = site.visits.state(page);
    const last = hasNewRules || state === 'kept' ? history.get(page) : undefined;
    if (!last) return;
    const { content, fetchedAt = 0 } = site.visits.copy(page);
    // A run without the cache has seen a later version, so this copy is to be replaced once its TTL is over.
    if (!hasNewRules && fetchedAt < last.askedAt) return;
    if (content !== last.content) history.set({ ...last, content });
    if (state === 'asked') this.#learnt.add(page);
  }

  /** Detects the signals as the clues now stand, and learns from the answers that have come since the last call. */
  *learn(): Sliced {
    yield* this.#diffs.refresh();
    this.#precision.countFirings(this.#signalsByPage());
    yield;
    if (!this.#isFitted) yield* this.#fitRates((page) => this.parts.history.evidence(page));
    this.#isFitted = true;

    const isAnswer = yield* this.#learnPrecision();
    if (!this.parts.site.pages.some(isAnswer)) return;
    yield* this.#learnBulkChange(isAnswer);
    // A single bulk change says nothing of the pages' usual rates. After two in a row, it is taken to be usual.
    const { hadBulkChange, runs } = this.parts.stats;
    const isOutlier = this.hasBulkChange && !hadBulkChange && runs.length > 1;
    // The pages that a sweeping one left alone still count. A small one may be ordinary changes after all, and
    // counting only the unchanged pages would then make the rates too low.
    const teaches = (page: PageRow): boolean => !isOutlier || (this.#isSweeping && !this.#hasChanged(page));
    yield* this.#learnRates((page) => isAnswer(page) && teaches(page));
  }

  /** Scores the signals of each new answer. Returns a test for those answers that say something about rates too. */
  *#learnPrecision(): Sliced<PageTest> {
    const { visits, pages } = this.parts.site;
    const isAnswered = (page: PageRow): boolean => visits.state(page) === 'asked' && visits.outcome(page) !== 'failed';
    const isNew = (page: PageRow): boolean => isAnswered(page) && !this.#learnt.has(page) && this.#isModelled(page);
    const answers = new Bits();
    yield* forEachSliced(pages.where(isNew), (page) => {
      this.#learnt.add(page);
      const reason = visits.reason(page);
      // Pages that were chosen for changing often would flatter any signal that happened to fire for them.
      const isFairTest = reason !== 'likely' && reason !== 'widened';
      if (isFairTest) this.#precision.observe(this.#signalsOf(page), this.#hasChanged(page));
      // In a list of URLs, no listing shows that a page has gone, so that is one more change to look for.
      const hasGoneSilently = visits.outcome(page) === 'broken' && isCheck(reason) && this.#hasChanged(page);
      if ((visits.outcome(page) === 'page' && reason !== 'differs') || hasGoneSilently) answers.add(page);
    });
    return (page) => answers.has(page);
  }

  *#learnBulkChange(isAnswer: PageTest): Sliced {
    const { pages } = this.parts.site;
    const checks = pages.where((page) => isAnswer(page) && !this.hasSignalToFollow(page));
    yield* forEachSliced(checks, (page) => this.#bulkChange.observe(this.#riskByHistory(page), this.#hasChanged(page)));
    const changed = pages.sum((page) => Number(this.#learnt.has(page) && this.#hasChanged(page)));
    this.#isSweeping = changed > Math.max(SWEEPING_PAGES, pages.length * SWEEPING_SHARE);
  }

  *#learnRates(isAnswer: PageTest): Sliced {
    const { site, history } = this.parts;
    yield* forEachSliced(site.pages.where(isAnswer), (page) => {
      if (!this.#hasChanged(page)) return;
      this.#missRates.countChange(this.#coverageOf(page), this.hasSignalToFollow(page) ? 'announced' : 'missed');
    });
    // `#observeMissRate` needs the new fit, but the page's evidence from before its answer. So that is written last.
    yield* this.#fitRates((page) => (isAnswer(page) ? this.#evidenceWithAnswer(page) : history.evidence(page)));
    yield* forEachSliced(site.pages.where(isAnswer), (page) => {
      if (!this.hasSignalToFollow(page)) this.#observeMissRate(page);
      history.setEvidence(page, this.#evidenceWithAnswer(page));
    });
  }

  #observeMissRate(page: PageRow): void {
    const { site, history } = this.parts;
    const [group, evidence, age] = [site.visits.group(page), history.evidence(page), this.#ageOf(page)];
    const chanceIf = (missed: number): number =>
      either(this.#rates.chanceOfChange({ group, evidence, age, missed }), history.bulkRisk(page));
    this.#missRates.observe(this.#coverageOf(page), chanceIf, this.#hasChanged(page));
  }

  #evidenceWithAnswer(page: PageRow): RateEvidence {
    const { history, times } = this.parts;
    const { quiet, changes, changeTime } = history.evidence(page);
    const [age, hasChanged] = [this.#ageOf(page), this.#hasChanged(page)];
    // An announced change came after the last run, or that run would have seen its signal.
    const span = !hasChanged ? 0 : this.hasSignalToFollow(page) ? Math.min(age, times.sinceLastRun) : age;
    const fading = 0.5 ** (age / (RATE_HALF_LIFE * times.within));
    return {
      quiet: quiet * fading + age - span,
      changes: changes * fading + Number(hasChanged),
      changeTime: changeTime * fading + span,
    };
  }

  *#fitRates(evidenceOf: (page: PageRow) => RateEvidence): Sliced {
    const { site, sorter } = this.parts;
    const isRated = (page: PageRow): boolean => site.visits.outcome(page) === 'page' && this.#isModelled(page);
    // Once an answer has been learnt from, the time before it is part of the evidence, and no longer the page's age.
    const rate = (page: PageRow): RatedPage =>
      this.#ratedPage(page, evidenceOf(page), this.#learnt.has(page) ? 0 : this.#ageOf(page));
    const rated = (order: PageOrder): RatedPages => ({ length: order.length, at: (at) => rate(order.at(at)) });
    const all = yield* sorter.inOrder(isRated);
    yield* this.#rates.fitSite(rated(all));
    const byGroup = yield* sorter.ranked(isRated, (page) => site.visits.group(page));
    for (const group of byGroup.ties()) if (group.length < all.length) yield* this.#rates.fitGroup(rated(group));
  }

  /** Leaves out a bulk change in this run, but not those of earlier runs. */
  #riskByHistory(page: PageRow): number {
    const { history } = this.parts;
    const rated = this.#ratedPage(page, history.evidence(page), this.#ageOf(page));
    return either(this.#rates.chanceOfChange(rated), history.bulkRisk(page));
  }

  #ratedPage(page: PageRow, evidence: RateEvidence, age: number): RatedPage {
    const missed = this.#missRates.rateFor(this.#coverageOf(page));
    return { group: this.parts.site.visits.group(page), evidence, age, missed };
  }

  /** Signals and rates apply only to pages that can be spared and have a history. Sitemaps have rules of their own. */
  #isModelled(page: PageRow): boolean {
    const { visits } = this.parts.site;
    return !visits.isAlwaysAsked(page) && visits.outcome(page) !== 'sitemap' && this.parts.history.has(page);
  }

  #signalsOf(page: PageRow): readonly Signal[] {
    return this.diff(page)?.signals ?? NONE;
  }

  *#signalsByPage(): Generator<readonly Signal[], void> {
    for (const page of this.parts.site.pages) if (this.#isModelled(page)) yield this.#signalsOf(page);
  }

  #hasChanged(page: PageRow): boolean {
    return this.diff(page)?.hasOtherRecords || this.parts.site.links.hasChangedReach(page);
  }

  #ageOf(page: PageRow): number {
    return Math.max(0, this.parts.times.now - this.parts.history.askedAt(page));
  }

  /** Dates that are being ignored cover nothing. */
  #coverageOf(page: PageRow): Coverage {
    const { coverage } = this.diff(page) as PageDiff;
    const ignoresDates = coverage.hasDate && this.#precision.standing(DATE_MOVED) === 'ignored';
    return ignoresDates ? { ...coverage, hasDate: false } : coverage;
  }
}
