// Finds which `follow` rules no longer lead to the pages that gave records, and what does now.
import type { FollowRule } from '../../config/job/follow.js';
import { formatCount } from '../../text.js';
import { cardsAround, cardsOf } from '../cards.js';
import { ruleText } from '../job-text.js';
import { followRuleFor, isInBoilerplate, linksOn } from '../links.js';
import { findNextPage, namesPaging, nextRule } from '../paging.js';
import { type Sample, shareOf, spread } from '../sample.js';
import type { Site } from '../site.js';
import { repairFields } from './fields.js';
import type { LastGood } from './last-good.js';
import { type Outcome, withoutSource } from './outcome.js';

/** A new rule for links of a listing that no rule of the job follows. */
interface NewRule {
  rule: FollowRule;
  isNext: boolean;
  page: Sample;
  url: string;
  evidence: string;
}

const MAX_LISTINGS = 8;
const MAX_PROBES = 6;

export class FollowRepair {
  /** The start pages, and the pages found from them that list others. */
  readonly listings: Sample[];
  readonly #rules: FollowRule[];
  readonly #alive = new Set<number>();
  readonly #newRules: NewRule[] = [];

  /** `clean` spells a link as the crawl does. */
  constructor(
    private readonly site: Site,
    starts: Sample[],
    private readonly written: FollowRule[],
    private readonly known: LastGood,
    private readonly clean: (url: string) => string,
  ) {
    this.listings = [...starts];
    // Without `carry`, whose required fields may be broken too.
    this.#rules = written.map(({ carry: _, ...rule }) => rule);
  }

  #isKnown = (url: string): boolean => this.known.has(this.clean(url));

  async run(outcome: Outcome): Promise<void> {
    for (const page of this.listings) await this.#walk(page);
    await this.#walkListsOfRecords();
    const dead = [...this.#rules.keys()].filter((index) => !this.#alive.has(index) && !this.#makesRequests(index));
    const isIdle = (index: number): boolean =>
      this.site.pages.every((page) => page.links([this.#rules[index] as FollowRule]).length === 0);
    const saysNext = (index: number): boolean => namesPaging(ruleText(this.#rules[index] as FollowRule));
    const rules = [...this.written];

    for (const newRule of this.#newRules.toSorted((one, other) => Number(other.isNext) - Number(one.isNext))) {
      const fitness = (index: number): number =>
        Number(saysNext(index) === newRule.isNext) +
        Number(isIdle(index)) / 2 +
        Number(Boolean(rules[index]?.carry) && this.#isKnown(newRule.url));
      const [index] = dead
        .filter((it) => !(newRule.isNext && rules[it]?.carry))
        .sort((one, other) => fitness(other) - fitness(one));
      if (index === undefined) continue;
      dead.splice(dead.indexOf(index), 1);
      const before = this.written[index] as FollowRule;
      const found = (before.carry && cardsAround(newRule.page, newRule.url)[0]?.rule) || newRule.rule;
      const { match: _, ...kept } = withoutSource(before);
      rules[index] = { ...found, ...kept };
      outcome.fixes.push({
        path: ['follow', index],
        name: `follow[${index}]`,
        before,
        rule: rules[index],
        evidence: newRule.evidence,
      });
    }
    for (const index of dead.filter(isIdle)) {
      outcome.left.push({
        name: `follow[${index}]`,
        reason: 'it matches nothing, and no other link was found to lead to known pages',
      });
    }
    for (const [index, rule] of rules.entries())
      if (!this.#makesRequests(index)) this.#repairCarry(rule, index, outcome);
  }

  /** In a job that reads only listings, the links to next pages are on the pages that gave the records. */
  async #walkListsOfRecords(): Promise<void> {
    const countAt = (url: string): number => this.known.get(this.clean(url))?.length ?? 0;
    const linked = this.listings.flatMap((page) => linksOn(page).map(({ url }) => url));
    // The fullest are the likeliest to have a next page.
    const urls = [...new Set([...linked, ...this.known.keys()])]
      .filter((url) => countAt(url) > 1)
      .sort((one, other) => countAt(other) - countAt(one));
    for (const url of urls.slice(0, MAX_PROBES)) {
      if (this.#alive.size + this.#newRules.length >= this.#rules.length) return;
      const page = await this.site.page(url);
      if (!page || this.listings.includes(page) || !findNextPage(page)) continue;
      this.listings.push(page);
      await this.#walk(page);
    }
  }

  #makesRequests(index: number): boolean {
    return ['request', 'submit'].some((key) => key in (this.written[index] as FollowRule));
  }

  #repairCarry(rule: FollowRule, index: number, outcome: Outcome): void {
    if (!rule.carry) return;
    const pairs = this.listings.flatMap((page) =>
      [...cardsOf(page, rule)].flatMap(([url, context]) =>
        (this.known.get(this.clean(url)) ?? []).slice(0, 1).map((old) => ({ context, old })),
      ),
    );
    repairFields(rule.carry, pairs, { path: ['follow', index, 'carry'], prefix: '', unit: 'record' }, outcome);
  }

  /** The known pages that `page` links to, and that no listing before it did. */
  #newLinksOn(page: Sample): string[] {
    const seen = new Set(
      this.listings
        .filter((other) => other !== page)
        .flatMap((other) => [other.url, ...linksOn(other).map(({ url }) => url)]),
    );
    return linksOn(page)
      .map(({ url }) => url)
      .filter((url) => this.#isKnown(url) && !seen.has(url));
  }

  /** Adds the page at `url` to the listings, if it leads on to known pages. */
  async #listing(url: string, least: number): Promise<Sample | undefined> {
    const page = await this.site.page(url);
    if (!page || this.listings.includes(page)) return page;
    if (new Set(this.#newLinksOn(page)).size < least) return undefined;
    if (this.listings.length < MAX_LISTINGS) this.listings.push(page);
    return page;
  }

  async #walk(page: Sample): Promise<void> {
    const next = findNextPage(page);
    const taken = new Set<string>();
    for (const [index, rule] of this.#rules.entries()) {
      const urls = page.links([rule]);
      const leadsOn = async (url: string): Promise<boolean> =>
        url !== page.url && (await this.#listing(url, 1)) !== undefined;
      if (urls.some(this.#isKnown) || (next && urls.includes(next.url))) this.#alive.add(index);
      for (const url of spread(urls, 2)) if (!this.#alive.has(index) && (await leadsOn(url))) this.#alive.add(index);
      for (const url of urls) taken.add(url);
    }
    for (const { rule } of this.#newRules) for (const url of page.links([rule])) taken.add(url);

    const second =
      next && this.listings.length < 3 + this.#newRules.length
        ? await this.#listing(next.url, this.#isKnown(next.url) ? 0 : 1)
        : undefined;
    if (next && second && !taken.has(next.url) && !this.#newRules.some(({ isNext }) => isNext)) {
      const count = this.known.get(this.clean(second.url))?.length;
      const evidence = `leads to ${second.url}, which ${count ? `gave ${formatCount(count, 'record')}` : `links to ${formatCount(new Set(this.#newLinksOn(second)).size, 'more known page')}`}`;
      this.#newRules.push({ rule: nextRule(next, second), isNext: true, page, url: next.url, evidence });
    }
    if (next) taken.add(next.url);
    if (
      this.#alive.size === this.#rules.length ||
      this.#newRules.filter(({ isNext }) => !isNext).length >= this.#rules.length
    )
      return;

    const links = linksOn(page).filter(
      ({ url }) => !taken.has(url) && !this.listings.some((listing) => listing.url === url),
    );
    const missed = [...new Set(links.map(({ url }) => url).filter(this.#isKnown))];
    const reached = [...taken].filter((url) => url !== next?.url && this.#isKnown(url)).length;
    if (missed.length > reached) this.#addRuleForItems(page, missed, second);
    else if (reached === 0 && !this.known.has(page.url) && this.listings.length === this.listings.indexOf(page) + 1)
      await this.#probe(page, taken);
  }

  #addRuleForItems(page: Sample, missed: string[], second: Sample | undefined): void {
    const rated = spread(missed, 4).flatMap((url) => {
      const rule = followRuleFor(page, url, second ? [second] : []);
      const urls = rule ? [page, ...(second ? [second] : [])].flatMap((it) => it.links([rule])) : [];
      return rule && shareOf(urls, this.#isKnown) >= 0.3
        ? [{ rule, url, total: urls.length, known: urls.filter(this.#isKnown).length }]
        : [];
    });
    const [best] = rated.sort((one, other) => other.known - one.known);
    if (!best) return;
    const evidence = `${formatCount(best.known)} of ${formatCount(best.total, 'link')} lead to pages that gave records`;
    this.#newRules.push({ rule: best.rule, isNext: false, page, url: best.url, evidence });
  }

  /** Tries one link of each kind, on a page that links to no known page, such as a home page with categories. */
  async #probe(page: Sample, taken: Set<string>): Promise<void> {
    const links = linksOn(page).map(({ url, snippet }) => ({
      url,
      isAside: snippet.element !== undefined && isInBoilerplate(snippet.element),
    }));
    const tried = new Set(taken);
    const kinds: { rule: FollowRule; urls: string[] }[] = [];
    for (const { url } of links.sort((one, other) => Number(one.isAside) - Number(other.isAside))) {
      const rule = tried.has(url) || kinds.length >= 2 * MAX_PROBES ? undefined : followRuleFor(page, url);
      const urls = rule ? page.links([rule]) : [];
      for (const other of [url, ...urls]) tried.add(other);
      if (rule) kinds.push({ rule, urls });
    }
    for (const { rule, urls } of kinds.sort((one, other) => other.urls.length - one.urls.length).slice(0, MAX_PROBES)) {
      const url = urls[Math.floor(urls.length / 2)] as string;
      const listing = await this.#listing(url, 1);
      if (!listing) continue;
      this.#newRules.push({
        rule,
        isNext: false,
        page,
        url,
        evidence: `leads to ${listing.url}, which links to known pages`,
      });
      return;
    }
  }
}
