// Chooses, round by round, which of the pages that were spared for now must be asked for after all. No I/O.
import type { Revisit } from '../../config/job/revisit.js';
import type { Graph, PageNode } from '../graph.js';
import type { Memory } from '../memory.js';
import type { Reason } from '../trace.js';
import { Beliefs } from './beliefs.js';

export interface PlannerTerms extends Revisit {
  now: number;
  /** A digest of the rules that records are made with. */
  rules: string;
  random(): number;
}

type Choice = Map<PageNode, Reason>;

/** The first round of likely pages. Each later one may be as large as all before it, since each teaches the next. */
const FIRST_ROUND = 100;
/** A page that is the way to this many others is a listing, even if it has a record of its own. */
const LEAST_LISTED = 3;
const REFERRERS_PER_ROUND = 8;
/** The share of the allowed staleness that a run aims for. It is an estimate, and a wave's size even more so. */
const MARGIN = 0.95;
const WAVE_MARGIN = 0.6;

export class Planner {
  readonly beliefs: Beliefs;
  /** The pages that a start URL leads to. */
  #pages: PageNode[] = [];
  readonly #hasSampled = { sitemaps: false, pages: false };
  #askedByChoice = 0;

  constructor(
    private readonly graph: Graph,
    memory: Memory,
    private readonly terms: PlannerTerms,
  ) {
    this.beliefs = new Beliefs(memory, terms, terms.rules);
  }

  /** The pages of the next round. None when the rest can be spared. */
  nextRound(): Choice {
    this.#pages = this.graph.survey();
    const choice = this.#sitemaps();
    if (choice.size === 0) {
      this.beliefs.update(this.#pages);
      const spared = this.#pages.filter(({ state, outcome }) => state === 'spared' && outcome !== 'sitemap');
      const series = this.graph.series(this.#pages);
      this.#pointedTo(spared, choice);
      this.#linkingToGone(spared, choice);
      this.#strandedRedirects(choice);
      if (!this.#hasSampled.pages) this.#dueAndSample(spared, series, choice);
      completeSeries(series, choice);
      if (choice.size === 0) this.#likeliest(spared, choice);
      completeSeries(series, choice);
    }
    for (const [page, why] of choice) page.why = why;
    this.#askedByChoice += choice.size;
    return choice;
  }

  /** The estimated share of records that are up to date. */
  get current(): number {
    const records = sum(this.#pages, (page) => page.records);
    return records === 0 ? 1 : 1 - sum(this.#pages, (page) => this.#staleRecords(page)) / records;
  }

  conclude(): void {
    this.beliefs.conclude(this.#pages, this.#areSitemapsWhole());
  }

  #staleRecords(page: PageNode): number {
    return page.records && page.records * this.beliefs.riskOf(page);
  }

  /** How many more runs a page can be spared in. */
  #runsLeft(page: PageNode): number {
    const { now, within } = this.terms;
    const age = now - (this.beliefs.pastOf(page)?.askedAt ?? 0);
    return Math.max(0, Math.floor((within - age) / this.beliefs.gap));
  }

  #areSitemapsWhole(): boolean {
    const isUnread = (page: PageNode): boolean =>
      (page.isSitemap && page.outcome === 'failed') ||
      (page.isSignal && page.links.some(({ state }) => state === 'linked'));
    return !this.#pages.some(isUnread) && this.#pages.some((page) => !page.isSitemap && page.date !== null);
  }

  /** Their dates speak for the other pages, so they come first. A part of an index is spared while its date stands. */
  #sitemaps(): Choice {
    const { now, within, random } = this.terms;
    const { lessons } = this.beliefs.memory;
    const sitemaps = this.#pages.filter(({ outcome }) => outcome === 'sitemap');
    const hasLied = (page: PageNode): boolean =>
      page.why === 'sample' && page.content !== this.beliefs.pastOf(page)?.content;
    if (sitemaps.some(hasLied)) lessons.doubtsIndexUntil = now + within;

    const spared = sitemaps.filter(({ state }) => state === 'spared');
    const mayHaveChanged = (page: PageNode): boolean =>
      !page.date ||
      page.date !== this.beliefs.pastOf(page)?.date ||
      now < lessons.doubtsIndexUntil ||
      this.#runsLeft(page) === 0 ||
      this.beliefs.hasLateDate(page);
    const choice: Choice = new Map(spared.filter(mayHaveChanged).map((page) => [page, 'sitemap']));
    if (choice.size > 0 || this.#hasSampled.sitemaps) return choice;
    this.#hasSampled.sitemaps = true;
    for (const page of shuffled(spared, random).slice(0, Math.round(spared.length / 10 + random() - 0.5)))
      choice.set(page, 'sample');
    return choice;
  }

  #pointedTo(spared: PageNode[], choice: Choice): void {
    const { trust } = this.beliefs;
    const sitemapsAreWhole = this.#areSitemapsWhole();
    const onTrial = new Map<string, number>();
    const mayTry = (signal: string): boolean =>
      trust.trialsLeft(signal) === 0 || (onTrial.get(signal) ?? 0) < trust.trialsLeft(signal);
    for (const page of shuffled(spared, this.terms.random)) {
      const certain = this.#certainReason(page, sitemapsAreWhole);
      const signals = this.beliefs.signalsFor(page);
      const signal = signals.find(mayTry);
      const why = certain ?? (signal?.split(':')[0] as Reason | undefined);
      if (!why) continue;
      choice.set(page, why);
      for (const moved of signals) onTrial.set(moved, (onTrial.get(moved) ?? 0) + 1);
    }
  }

  #certainReason(page: PageNode, sitemapsAreWhole: boolean): Reason | undefined {
    const past = this.beliefs.pastOf(page);
    if (!past) return 'unknown';
    if (page.content !== past.content) return 'differs';
    if (page.leadsTo >= LEAST_LISTED) return 'listing';
    if (past.listings > 0 && page.listings === 0) return 'gone';
    if (sitemapsAreWhole && past.date !== null && page.date === null) return 'gone';
    if (page.outcome === 'broken') return page.hasLiveLink || page.date ? 'broken' : undefined;
    return past.wasEmptied ? 'empty' : undefined;
  }

  /** A page that has left its listing and still answers stays only if some other page really links to it. */
  #linkingToGone(spared: PageNode[], choice: Choice): void {
    const isOrphan = ({ why, outcome, hasLiveLink }: PageNode): boolean =>
      why === 'gone' && outcome === 'page' && !hasLiveLink;
    const asked = new Map(this.#pages.filter(isOrphan).map((page) => [page, 0]));
    for (const page of asked.size > 0 ? spared : []) {
      for (const link of page.links) {
        const count = asked.get(link) ?? Infinity;
        if (count >= REFERRERS_PER_ROUND) continue;
        asked.set(link, count + 1);
        choice.set(page, choice.get(page) ?? 'linksToGone');
      }
    }
  }

  /** A second way to a page brings no records, so it must bring them itself once the first way has gone. */
  #strandedRedirects(choice: Choice): void {
    const duplicates = this.#pages.filter(
      ({ outcome, why, isGiven }) => outcome === 'duplicate' && why !== 'redirect' && !isGiven,
    );
    if (duplicates.length === 0) return;
    const landings = new Set(this.#pages.filter(({ outcome }) => outcome === 'page').map(({ landing }) => landing));
    for (const page of duplicates) if (!landings.has(page.landing)) choice.set(page, 'redirect');
  }

  /** Asks for the least number of pages that, if every run did the same, would meet each deadline of `within`. */
  #dueAndSample(spared: PageNode[], series: PageNode[][], choice: Choice): void {
    this.#hasSampled.pages = true;
    const rest = shuffled(
      spared.filter((page) => !choice.has(page)),
      this.terms.random,
    );
    const byDeadline = rest.map((page) => ({ page, left: this.#runsLeft(page) })).sort((a, b) => a.left - b.left);
    let [waiting, due] = [0, 0];
    for (const { page, left } of byDeadline) {
      waiting += this.beliefs.chanceOfStaying(page, left * this.beliefs.gap);
      due = Math.max(due, waiting / (left + 1));
    }
    const dueCount = Math.max(
      Math.floor(due + this.terms.random()),
      byDeadline.filter(({ left }) => left === 0).length,
    );
    for (const { page } of byDeadline.slice(0, dueCount)) choice.set(page, 'due');

    // A series is drawn by its first page, so that it is no likelier to be drawn than any page.
    const laterPages = new Set(series.flatMap((pages) => pages.slice(1)));
    const checks = Math.min(2 * Math.sqrt(rest.length), rest.length / 5);
    const sample = rest.filter((page) => !choice.has(page) && !laterPages.has(page));
    const size = Math.max(checks / 8, checks - dueCount) * (sample.length / Math.max(1, rest.length - dueCount));
    for (const page of sample.slice(0, Math.ceil(size))) choice.set(page, 'sample');
  }

  #likeliest(spared: PageNode[], choice: Choice): void {
    const { wave } = this.beliefs;
    const allowed =
      (1 - this.terms.current) * sum(this.#pages, (page) => page.records) * (wave.isLikely ? WAVE_MARGIN : MARGIN);
    const risks = spared.map((page) => ({ page, stale: this.#staleRecords(page) })).sort((a, b) => b.stale - a.stale);
    let stale = sum(risks, (risk) => risk.stale);
    for (const risk of risks.slice(0, Math.max(FIRST_ROUND, this.#askedByChoice))) {
      if (risk.stale === 0 || (stale <= allowed && allowed > 0)) return;
      choice.set(risk.page, wave.isLikely ? 'widened' : 'likely');
      stale -= risk.stale;
    }
  }
}

/** One new row shifts all the rest, so old and new pages of a list would repeat rows or lose them. */
function completeSeries(series: PageNode[][], choice: Choice): void {
  for (const pages of series.filter((members) => members.some((page) => page.state === 'asked' || choice.has(page)))) {
    for (const page of pages) if (page.state === 'spared' && !choice.has(page)) choice.set(page, 'series');
  }
}

function sum<Item>(items: Item[], amountOf: (item: Item) => number): number {
  return items.reduce((total, item) => total + amountOf(item), 0);
}

function shuffled<Item>(items: Item[], random: () => number): Item[] {
  const result = [...items];
  for (let at = result.length - 1; at > 0; at--) {
    const other = Math.floor(random() * (at + 1));
    [result[at], result[other]] = [result[other] as Item, result[at] as Item];
  }
  return result;
}
