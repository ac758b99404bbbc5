// Finds the records in a page again: with the `each` that the job has, or with a new one.
import { isDeepStrictEqual } from 'node:util';
import type { Element } from 'domhandler';
import type { EachRule, FieldRule } from '../../config/job/rules.js';
import { isElement } from '../../extract/html/tree.js';
import { siblingsOf } from '../beside.js';
import { holds } from '../each.js';
import { listsInData, peersOf, selectorsForAll } from '../groups.js';
import { kindIn } from '../names.js';
import { recordedValue } from '../recorded.js';
import { isBlank, type ReadContext, readAt, type Sample, shareOf, spread } from '../sample.js';
import { hitsIn } from '../search.js';
import { ancestorsOf, byCost, selectorsFor } from '../selectors.js';
import type { RecordFields } from './last-good.js';
import { type PairedRecord, RecordMatcher } from './pairing.js';

/** A page, or a part of one, and the records that it gave. */
export interface RecordContainer {
  context: ReadContext;
  oldRecords: RecordFields[];
}

const MAX_TRIED = 24;
const HOLDERS_TRIED = 6;

export class Scopes {
  readonly isList: boolean;
  /** How many records the holders gave. */
  readonly expected: number;
  readonly #pairing: RecordMatcher | undefined;
  readonly #own: [string, FieldRule][];

  /** `known` has the records of other pages too. `listings` gave none, and must still give none. */
  constructor(
    private readonly holders: RecordContainer[],
    fields: Record<string, FieldRule>,
    known: RecordFields[],
    private readonly listings: Sample[] = [],
  ) {
    this.isList = holders.some(({ oldRecords }) => oldRecords.length > 1);
    this.expected = holders.reduce((sum, { oldRecords }) => sum + oldRecords.length, 0);
    this.#own = Object.entries(fields).filter(
      ([, rule]) => rule.from !== 'page' && rule.value === undefined && !rule.fields,
    );
    this.#pairing = this.isList
      ? new RecordMatcher(
          known,
          this.#own.map(([name]) => name),
        )
      : undefined;
  }

  pairs(each: EachRule | undefined, holders = this.holders): PairedRecord[] {
    return holders.flatMap(({ context, oldRecords: [old] }) => {
      const members = each ? context.page.contexts(each, context.scope) : [context];
      if (this.#pairing) return this.#pairing.pair(members);
      return members[0] && old ? [{ context: members[0], old }] : [];
    });
  }

  /** From 0 to 1: how well the matches of `each` stand for the records, no fewer and no more. */
  fit(each: EachRule, holders = this.holders): number {
    const expected = holders.reduce((sum, { oldRecords }) => sum + oldRecords.length, 0);
    const found = holders.reduce((sum, { context }) => sum + context.page.contexts(each, context.scope).length, 0);
    return Math.min(found, expected) / Math.max(found, expected);
  }

  strays(each: EachRule): boolean {
    return this.listings.some((page) => page.contexts(each).length > 0);
  }

  /** The share of the known values that stand within their record's match, or that its rules reach. */
  held(pairs: PairedRecord[]): number {
    return this.#shareOfValues(
      pairs,
      ({ context, old }, name, rule) =>
        isDeepStrictEqual(readAt(context, rule), old[name]) ||
        holds(context, recordedValue(name, old[name] ?? null, rule)),
    );
  }

  #shareOfValues(pairs: PairedRecord[], test: (pair: PairedRecord, name: string, rule: FieldRule) => boolean): number {
    const cases = spread(pairs, 6).flatMap((pair) =>
      this.#own.filter(([name]) => !isBlank(pair.old[name])).map((field) => ({ pair, field })),
    );
    return shareOf(cases, ({ pair, field }) => test(pair, ...field));
  }

  /** The best `each`: the one that holds the most values, and then leaves the most fields as they are. */
  find(): EachRule | undefined {
    const some = spread(this.holders, this.isList ? 2 : HOLDERS_TRIED);
    const expected = some.reduce((sum, { oldRecords }) => sum + oldRecords.length, 0);
    const candidates = new Map(
      some
        .slice(0, 3)
        .flatMap((holder) => this.#candidatesIn(holder))
        .map((it) => [JSON.stringify(it.each), it]),
    );
    const rated = [...candidates.values()].flatMap(({ each, cost }) => {
      const fit = this.fit(each, some);
      const pairs = fit > 0.5 && !this.strays(each) ? this.pairs(each, some) : [];
      const held = this.held(pairs);
      if (pairs.length < 0.3 * Math.min(expected, 300) || (held < 0.3 && !this.isList)) return [];
      const kept = this.#shareOfValues(pairs, ({ context, old }, name, rule) =>
        isDeepStrictEqual(readAt(context, rule), old[name]),
      );
      // The weights are far above a selector's own cost, which only breaks ties.
      return [{ each, cost: cost - 60 * fit - 60 * held - 20 * kept - (20 * pairs.length) / expected }];
    });
    return rated.sort(byCost)[0]?.each;
  }

  #candidatesIn({ context, oldRecords }: RecordContainer): { each: EachRule; cost: number }[] {
    const elements = spread(oldRecords, 3).flatMap((old) =>
      this.#own
        .filter(([name]) => !isBlank(old[name]))
        .flatMap(([name, rule]) => {
          const hits = hitsIn(name, { context, wanted: recordedValue(name, old[name] ?? null, rule) });
          return hits.slice(0, 3).flatMap(({ snippet }) => snippet.element ?? []);
        }),
    );
    // Where items have no wrapper, the element of the first value stands for the item.
    const isHead = (element: Element): boolean =>
      this.isList && !elements.includes(siblingsOf(element, 'prev').find(isElement) as Element);
    const votes = new Map<Element, number>();
    for (const element of elements)
      for (const at of [...(isHead(element) ? [element] : []), ...ancestorsOf(element, context.scope.node)])
        votes.set(at, (votes.get(at) ?? 0) + 1);
    const items = [...votes.keys()].filter(
      (item) => !/^(?:html|head)$/.test(item.name) && (!this.isList || peersOf(item, context).length > 1),
    );
    const inMarkup = items
      .sort((one, other) => (votes.get(other) ?? 0) - (votes.get(one) ?? 0))
      .slice(0, MAX_TRIED)
      .flatMap((item) =>
        this.isList
          ? selectorsForAll(peersOf(item, context), context).slice(0, 2)
          : this.#selectorsOfOne(item, context, elements),
      );
    const inData = this.isList ? listsInData(context).map((each) => ({ each, cost: 4 })) : [];
    return [...inMarkup.map(({ css, cost }) => ({ each: { css }, cost: cost - (kindIn(css) ? 1.5 : 0) })), ...inData];
  }

  /** For the container of a page's one record. A `body` or `main` is narrowed with `:has()`, to exclude listings. */
  #selectorsOfOne(item: Element, context: ReadContext, parts: Element[]): { css: string; cost: number }[] {
    const own = selectorsFor(item, context.scope.node)
      .filter(({ css }) => !/:contains| \+ /.test(css))
      .slice(0, 6);
    if (item.name !== 'body' && item.name !== 'main') return own;
    const marks = parts
      .flatMap((part) => selectorsFor(part, undefined).slice(0, 2))
      .sort(byCost)
      .slice(0, 8);
    return [...own, ...marks.map(({ css, cost }) => ({ css: `${item.name}:has(${css})`, cost: cost + 6 }))];
  }
}
