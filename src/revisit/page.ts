// What a run knows of each page, and the field that holds each fact.
import type { Trace, Visit } from '../visit/outcome.js';
import type { Signs } from './planning/signals.js';
import { Column } from './storage/column.js';
import { Flags, Labels, NONE, Pointers, Runs, Shared, Stored } from './storage/fields.js';
import type { Scratch } from './storage/scratch.js';
import { type Row, type RowList, viewsOf } from './storage/table.js';
import type { Reason } from './trace.js';

interface PageFacts extends Signs {
  /** `linked`: no visit of it has come. `unmet`: nor has a link to it, and only the memory has it. */
  state: Trace['how'] | 'linked' | 'unmet';
  outcome: Visit['outcome'] | undefined;
  /** Of its latest visit. */
  copy: { id: string; content: string; fetchedAt?: number | undefined };
  /** It is asked for in every run: a start URL, or a listing. */
  isFixed: boolean;
  /** Its links are a site's word on what it has. */
  isList: boolean;
  isSitemap: boolean;
  /** A sitemap that is read only for its dates. */
  isSignal: boolean;
  /** Pages of one group are taken to be alike. */
  group: number;
  kinds: readonly string[];
  records: number;
  /** The id of the page that it ends on, if that is another. */
  landing: string | undefined;
  /** The row of the page that first led to it, and gave it its carried fields. */
  parent: number | undefined;
  /** The rows of the pages that it links to, and of those that it has ceased to since the last survey. */
  links: readonly number[];
  droppedLinks: readonly number[];
  /** The kind of record of which it has several, and those of `links` that look like the next page of them. */
  repeats: { kind: string; nextPages: number[] } | undefined;
  /** At the last survey, a start URL led to it. */
  isFound: boolean;
  /** A page without records, or a sitemap, links to it. */
  isListed: boolean;
  /** How many pages that nothing lists are found through it. */
  leadsTo: number;
  /** A page that was read in this run links to it. */
  hasLiveLink: boolean;
  /** It has gained a link to a page that nothing else led to, or lost the only link to one. */
  movedLinks: boolean;
  /** A visit of it has come, or one of its signs has changed, since it was last held against its past. */
  hasNews: boolean;
  why: Reason | undefined;
  /** A page whose visit is final has led to it, and whether its own visit has been given out. */
  isReached: boolean;
  isGiven: boolean;
}

export type Page = Row<PageFacts>;
export type PageList = RowList<Page>;

/** Makes an empty table, and gives the way to its pages. */
export function pageTable(scratch: Scratch): (row: number) => Page {
  return viewsOf<PageFacts>({
    state: new Labels('unmet'),
    outcome: new Labels(undefined),
    copy: new Stored(scratch, { id: '', content: '' }),
    isFixed: new Flags(),
    isList: new Flags(),
    isSitemap: new Flags(),
    isSignal: new Flags(),
    group: new Column(),
    kinds: new Shared(scratch, NONE),
    records: new Column(),
    landing: new Stored(scratch, undefined),
    parent: new Pointers(),
    links: new Runs(scratch),
    droppedLinks: new Runs(scratch),
    repeats: new Stored(scratch, undefined),
    isFound: new Flags(),
    isListed: new Flags(),
    leadsTo: new Column(),
    hasLiveLink: new Flags(),
    movedLinks: new Flags(),
    hasNews: new Flags(),
    why: new Labels(undefined),
    isReached: new Flags(),
    isGiven: new Flags(),
    listings: new Column(),
    card: new Stored(scratch, ''),
    date: new Stored(scratch, null),
    lostLink: new Flags(),
  });
}

export const isVisited = ({ state }: Page): boolean => state !== 'linked' && state !== 'unmet';

/** Signs are set only through this, so that the planner need not read again those that have not changed. */
export function setSign<Name extends keyof Signs>(page: Page, name: Name, value: Page[Name]): void {
  if (page[name] === value) return;
  page[name] = value;
  page.hasNews = true;
}
