// Chooses, round by round, which of the pages that were spared for now must be asked for after all. It asks no
// site and reads no clock, and it works in steps.
import { Bits } from '../../collections/bits.js';
import { KeyIndex } from '../../collections/key-index.js';
import type { Revisit } from '../../config/job/revisit.js';
import type { Graph } from '../graph.js';
import type { Memory } from '../memory.js';
import type { Page, PageList } from '../page.js';
import { forEachInSteps, ITEMS_PER_STEP, type Steps } from '../steps.js';
import { Column } from '../storage/column.js';
import type { Reason } from '../trace.js';
import { Beliefs, type BeliefTerms, type Knowledge } from './beliefs.js';
import { Choice } from './choice.js';
import { conclusionOf } from './conclusion.js';
import { Deadlines } from './deadlines.js';
import { Lineup } from './lineup.js';
import { Series } from './series.js';

export interface PlannerTerms extends Revisit, BeliefTerms {
  random(): number;
}

/** The first round of likely pages. Each later one may be as large as all before it, since each teaches the next. */
const FIRST_ROUND = 100;
/** A page that is the way to this many others is a listing, even if it has a record of its own. */
const LEAST_LISTED = 3;
const REFERRERS_PER_ROUND = 8;
/** The share of the allowed staleness that a run aims for. It is an estimate, and a wave's size even more so. */
const MARGIN = 0.95;
const WAVE_MARGIN = 0.6;

const isSpared = (page: Page): boolean => page.state === 'spared' && page.outcome !== 'sitemap';

export class Planner {
  readonly beliefs: Beliefs;
  readonly #graph: Graph;
  /** The pages that a start URL leads to. */
  readonly #pages: PageList;
  readonly #lineup: Lineup;
  readonly #hasSampled = { sitemaps: false, pages: false };
  #askedByChoice = 0;

  constructor(
    private readonly knowledge: Knowledge,
    private readonly terms: PlannerTerms,
  ) {
    this.#graph = knowledge.graph;
    this.#pages = knowledge.graph.pages;
    this.#lineup = new Lineup(this.#pages);
    this.beliefs = new Beliefs(knowledge, terms, this.#lineup);
  }

  /** The pages of the next round. None when the rest can be spared. */
  *nextRound(): Steps<Choice> {
    yield* this.#graph.survey();
    const choice = new Choice();
    yield* this.#sitemaps(choice);
    if (choice.size === 0) {
      yield* this.beliefs.update();
      const series = yield* Series.findIn(this.#graph);
      yield* this.#certain(choice);
      yield* this.#pointedTo(choice);
      yield* this.#linkingToGone(choice);
      yield* this.#strandedRedirects(choice);
      if (!this.#hasSampled.pages) yield* this.#dueAndSample(series, choice);
      yield* series.complete(choice);
      if (choice.size === 0) yield* this.#likeliest(choice);
      yield* series.complete(choice);
    }
    yield* forEachInSteps(this.#pages, (page) => {
      if (choice.has(page)) page.why = choice.get(page);
    });
    this.#askedByChoice += choice.size;
    return choice;
  }

  /** The estimated share of records that are up to date. */
  *estimateCurrent(): Steps<number> {
    let [records, stale] = [0, 0];
    yield* forEachInSteps(this.#pages, (page) => {
      records += page.records;
      stale += this.#staleRecords(page);
    });
    return records === 0 ? 1 : 1 - stale / records;
  }

  /** What the next run is to remember. */
  conclude(): Memory {
    return conclusionOf(this.knowledge, this.beliefs, { ...this.terms, sitemapsAreWhole: this.#areSitemapsWhole() });
  }

  #staleRecords(page: Page): number {
    return page.records && page.records * this.beliefs.riskOf(page);
  }

  /** How many more runs a page can be spared in. */
  #runsLeft(page: Page): number {
    const { now, within } = this.terms;
    const age = now - this.knowledge.pasts.paceOf(page).askedAt;
    return Math.max(0, Math.floor((within - age) / this.beliefs.gap));
  }

  #areSitemapsWhole(): boolean {
    const isUnread = (page: Page): boolean =>
      (page.isSitemap && page.outcome === 'failed') ||
      (page.isSignal && this.#graph.linksOf(page).some(({ state }) => state === 'linked'));
    return !this.#pages.some(isUnread) && this.#pages.some((page) => !page.isSitemap && page.date !== null);
  }

  /** Their dates speak for the other pages, so they come first. A part of an index is spared while its date stands. */
  *#sitemaps(choice: Choice): Steps {
    const { now, within, random } = this.terms;
    const { lessons, pasts } = this.knowledge;
    const hasLied = (page: Page): boolean =>
      page.outcome === 'sitemap' && page.why === 'sample' && page.copy.content !== pasts.get(page)?.content;
    if (this.#pages.some(hasLied)) lessons.doubtsIndexUntil = now + within;

    const isSparedSitemap = (page: Page): boolean => page.outcome === 'sitemap' && page.state === 'spared';
    const mayHaveChanged = (page: Page): boolean =>
      !page.date ||
      page.date !== pasts.get(page)?.date ||
      now < lessons.doubtsIndexUntil ||
      this.#runsLeft(page) === 0 ||
      this.beliefs.hasLateDate(page);
    for (const page of this.#pages.where(isSparedSitemap)) if (mayHaveChanged(page)) choice.set(page, 'sitemap');
    if (choice.size > 0 || this.#hasSampled.sitemaps) return;
    this.#hasSampled.sitemaps = true;
    const spared = yield* this.#lineup.shuffled(isSparedSitemap, random);
    for (const page of spared.first(Math.round(spared.length / 10 + random() - 0.5))) choice.set(page, 'sample');
  }

  *#certain(choice: Choice): Steps {
    const sitemapsAreWhole = this.#areSitemapsWhole();
    yield* forEachInSteps(this.#pages.where(isSpared), (page) => {
      const why = this.#certainReason(page, sitemapsAreWhole);
      if (why) choice.set(page, why);
    });
  }

  #certainReason(page: Page, sitemapsAreWhole: boolean): Reason | undefined {
    const comparison = this.beliefs.comparisonOf(page);
    if (!comparison) return 'unknown';
    if (comparison.differs) return 'differs';
    if (page.leadsTo >= LEAST_LISTED) return 'listing';
    if (comparison.hasLeftListings || (sitemapsAreWhole && comparison.hasLeftSitemaps)) return 'gone';
    if (page.outcome === 'broken') return page.hasLiveLink || page.date ? 'broken' : undefined;
    return comparison.wasEmptied ? 'empty' : undefined;
  }

  /** A signal on trial gets only so many pages, and those that are chosen already count among them. */
  *#pointedTo(choice: Choice): Steps {
    const { trust } = this.beliefs;
    const onTrial = new Map<string, number>();
    const mayTry = (signal: string): boolean =>
      trust.trialsLeft(signal) === 0 || (onTrial.get(signal) ?? 0) < trust.trialsLeft(signal);
    const isPointedTo = (page: Page): boolean => isSpared(page) && this.beliefs.signalsFor(page).length > 0;
    const pointedTo = yield* this.#lineup.shuffled(isPointedTo, this.terms.random);
    yield* forEachInSteps(pointedTo, (page) => {
      const signals = this.beliefs.signalsFor(page);
      const why = choice.get(page) ?? (signals.find(mayTry)?.split(':')[0] as Reason | undefined);
      if (!why) return;
      choice.set(page, why);
      for (const moved of signals) onTrial.set(moved, (onTrial.get(moved) ?? 0) + 1);
    });
  }

  /** A page that has left its listing and still answers stays only if some other page really links to it. */
  *#linkingToGone(choice: Choice): Steps {
    const isOrphan = (page: Page): boolean => page.why === 'gone' && page.outcome === 'page' && !page.hasLiveLink;
    if (!this.#pages.some(isOrphan)) return;
    const referrers = new Column();
    yield* forEachInSteps(this.#pages.where(isSpared), (page) => {
      for (const { row } of this.#graph.linksOf(page).filter(isOrphan)) {
        if (referrers.get(row) >= REFERRERS_PER_ROUND) continue;
        referrers.set(row, referrers.get(row) + 1);
        choice.set(page, choice.get(page) ?? 'linksToGone');
      }
    });
  }

  /** A second way to a page brings no records, so it must bring them itself once the first way has gone. */
  *#strandedRedirects(choice: Choice): Steps {
    const isSecondWay = (page: Page): boolean =>
      page.outcome === 'duplicate' && page.why !== 'redirect' && !page.isGiven;
    const landingOf = (page: Page): string => page.landing ?? page.copy.id;
    const landings = new KeyIndex();
    yield* forEachInSteps(this.#pages.where(isSecondWay), (page) => landings.add(landingOf(page)));
    if (landings.size === 0) return;
    const served = new Bits();
    yield* forEachInSteps(this.#pages, (page) => {
      if (page.outcome !== 'page') return;
      const landing = landings.indexOf(landingOf(page));
      if (landing >= 0) served.add(landing);
    });
    yield* forEachInSteps(this.#pages.where(isSecondWay), (page) => {
      if (!served.has(landings.indexOf(landingOf(page)))) choice.set(page, 'redirect');
    });
  }

  *#dueAndSample(series: Series, choice: Choice): Steps {
    this.#hasSampled.pages = true;
    const { random } = this.terms;
    const isLeft = (page: Page): boolean => isSpared(page) && !choice.has(page);
    const deadlines = new Deadlines();
    yield* forEachInSteps(this.#pages.where(isLeft), (page) => {
      const left = this.#runsLeft(page);
      deadlines.add(left, this.beliefs.chanceOfStaying(page, left * this.beliefs.gap));
    });
    const rest = yield* this.#lineup.shuffled(isLeft, random);
    const dueCount = deadlines.shareOutTurns(random());
    yield* forEachInSteps(rest, (page) => {
      if (deadlines.takeTurn(this.#runsLeft(page))) choice.set(page, 'due');
    });

    // A series is drawn by its first page, so that it is no likelier to be drawn than any page.
    const mayBeDrawn = (page: Page): boolean => isLeft(page) && !series.isLaterPage(page);
    const checks = Math.min(2 * Math.sqrt(rest.length), rest.length / 5);
    const drawable = this.#pages.sum((page) => Number(mayBeDrawn(page)));
    let draws = Math.ceil(Math.max(checks / 8, checks - dueCount) * (drawable / Math.max(1, rest.length - dueCount)));
    for (const page of rest) {
      if (draws === 0) return;
      if (!mayBeDrawn(page)) continue;
      choice.set(page, 'sample');
      draws--;
    }
  }

  *#likeliest(choice: Choice): Steps {
    const { wave } = this.beliefs;
    const allowed =
      (1 - this.terms.current) * this.#pages.sum((page) => page.records) * (wave.isLikely ? WAVE_MARGIN : MARGIN);
    const ranking = yield* this.#lineup.ranked(isSpared, (page) => this.#staleRecords(page));
    let stale = ranking.totalScore;
    for (const page of ranking.first(Math.max(FIRST_ROUND, this.#askedByChoice))) {
      if (choice.size % ITEMS_PER_STEP === 0) yield;
      const own = this.#staleRecords(page);
      if (own === 0 || (stale <= allowed && allowed > 0)) return;
      choice.set(page, wave.isLikely ? 'widened' : 'likely');
      stale -= own;
    }
  }
}
