// The queue of a later round follows no links, so what the first round did not find is collected here: a new link on a
// page that was asked for after all, a page whose carried fields have changed, and sitemaps that are read for dates.
import { isDeepStrictEqual } from 'node:util';
import type { JobRequest, Limit } from '../job/request.js';
import { hostOf, originOf } from '../url.js';
import { countsAsPage, type Visit } from '../visit/outcome.js';
import { type PageRow, pageId } from './ids.js';
import { FOUND_LATE, isInFirstRound, wasFoundLate } from './reasons.js';
import type { Round } from './round.js';
import type { SiteGraph } from './site/site-graph.js';
import { FlagColumn } from './storage/columns.js';
import { RowList } from './storage/row-list.js';
import { SpillMap } from './storage/spill-map.js';
import type { Trace } from './trace.js';

export interface LateRequestParts {
  site: Pick<SiteGraph, 'visits' | 'links' | 'find' | 'rowFor'>;
  limits: { maxPages?: number | undefined; maxDepth?: number | undefined };
  folder: string;
  /** The request behind the page's latest visit, unless that visit has been emitted. */
  heldRequest(page: PageRow): JobRequest | undefined;
}

/** The most origins whose robots.txt is searched for sitemaps. */
const MAX_ORIGINS = 100;
/** A site's sitemaps may cover far more than the job does. They get this many requests, or one for ten pages. */
const LEAST_SITEMAP_BUDGET = 5;

/** The requests that later rounds have found, until they are answered. */
export class LateRequests {
  readonly #requests: SpillMap<JobRequest>;
  readonly #isSent = new FlagColumn();
  #unsent = new RowList();
  /** The robots.txt of each start URL's origin, by its id. */
  readonly #robotsFiles = new Map<string, JobRequest>();
  readonly #limitsHit = new Set<Limit>();
  /** How many of `maxPages` are used up. */
  #pages = 0;
  #sitemaps = 0;

  constructor(private readonly parts: LateRequestParts) {
    this.#requests = new SpillMap(parts.folder);
  }

  /** The limits that left a late link unvisited. */
  get limitsHit(): ReadonlySet<Limit> {
    return this.#limitsHit;
  }

  has(page: PageRow): boolean {
    return this.#requests.has(page);
  }

  /** Call for every visit, once the site has recorded it. */
  noteVisit(page: PageRow, visit: Visit, { request, found = [] }: Pick<Trace, 'request' | 'found'>): void {
    if (isInFirstRound(request) && countsAsPage(visit)) this.#pages++;
    if (request.role === 'start' && visit.outcome === 'page') this.#noteOrigin(visit.finalUrl, request);
    if (wasFoundLate(request)) this.#requests.delete(page);
    for (const link of found) this.#noteLink(link, page);
  }

  /** Queues each robots.txt that the job has not read, for its sitemaps, if their dates could save what they cost. */
  addRobotsFiles(): void {
    const { site } = this.parts;
    if (site.visits.sparable <= LEAST_SITEMAP_BUDGET * this.#robotsFiles.size) return;
    for (const [id, request] of this.#robotsFiles) if (site.find(id) === undefined) this.#add(site.rowFor(id), request);
  }

  /** A round of all the requests that wait now. Those that its answers lead to go in the next. */
  nextRound(): Round | undefined {
    if (this.#requests.size === 0) return undefined;
    const pages = this.#unsent;
    this.#unsent = new RowList();
    return {
      // A resumed run has had some of the answers already.
      pages: pages.where((page) => this.has(page)),
      requestFor: (page) => {
        this.#isSent.set(page, true);
        return this.#requests.get(page);
      },
      // A page that was queued again during its batch still waits.
      finish: (page) => {
        if (this.#isSent.get(page)) this.#requests.delete(page);
      },
    };
  }

  close(): void {
    this.#requests.close();
  }

  #add(page: PageRow, request: JobRequest): void {
    this.#requests.set(page, { ...request, asked: FOUND_LATE });
    this.#isSent.set(page, false);
    this.#unsent.push(page);
  }

  #noteOrigin(url: string, { startOrigin }: JobRequest): void {
    if (this.#robotsFiles.size >= MAX_ORIGINS) return;
    const robots = `${originOf(url)}/robots.txt`;
    const request: JobRequest = { url: robots, role: 'sitemap', depth: 0, startOrigin, site: hostOf(url) };
    this.#robotsFiles.set(pageId(request), request);
  }

  #noteLink(request: JobRequest, from: PageRow): void {
    const { site } = this.parts;
    const page = site.find(pageId(request));
    if (page === undefined || this.has(page)) return;
    if (site.links.isDatesOnly(from) && request.role !== 'sitemap') return;
    const isWanted = site.visits.isVisited(page)
      ? this.#carriesOtherFields(page, request, from)
      : this.#admit(page, request);
    if (isWanted) this.#add(page, request);
  }

  /** A page's records hold the fields that its parent carried to it, so it is read again when those have changed. */
  #carriesOtherFields(page: PageRow, request: JobRequest, from: PageRow): boolean {
    const held = this.parts.site.links.parent(page) === from ? this.parts.heldRequest(page) : undefined;
    return held !== undefined && !isDeepStrictEqual(held.carry ?? {}, request.carry ?? {});
  }

  /** Counts a new page against the limits, and returns whether they allow it. */
  #admit(page: PageRow, { depth }: JobRequest): boolean {
    const { site, limits } = this.parts;
    if (site.links.isDatesOnly(page)) return this.#sitemaps++ < Math.max(LEAST_SITEMAP_BUDGET, this.#pages / 10);
    const { maxPages = Infinity, maxDepth = Infinity } = limits;
    if (depth > maxDepth || this.#pages >= maxPages) {
      this.#limitsHit.add(depth > maxDepth ? 'maxDepth' : 'maxPages');
      return false;
    }
    this.#pages++;
    return true;
  }
}
