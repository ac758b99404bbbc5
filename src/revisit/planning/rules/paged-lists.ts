import { Bits } from '../../../collections/bits.js';
import type { PageRow } from '../../ids.js';
import type { ReadonlySite } from '../../site/site-graph.js';
import { forEachSliced, type Sliced } from '../../slices.js';
import { PointerColumn } from '../../storage/columns.js';
import type { Choice } from '../choice.js';

/** The lists of records that run over several pages, such as `?page=1` to `?page=9`. It is a union-find of pages. */
export class PagedLists {
  /** An earlier page of the same list. Following these ends on the list's first page. */
  readonly #earlier = new PointerColumn();
  #isEmpty = true;

  private constructor(private readonly site: ReadonlySite) {}

  static *findIn(site: ReadonlySite): Sliced<PagedLists> {
    const lists = new PagedLists(site);
    yield* forEachSliced(site.pages, (page) => lists.#joinNextPages(page));
    return lists;
  }

  isLaterPage(page: PageRow): boolean {
    return this.#earlier.get(page) !== undefined;
  }

  /** Rule 8. One new record shifts all that follow, so a mix of old and new pages would repeat records or lose them. */
  *chooseRest(choice: Choice): Sliced {
    if (this.#isEmpty) return;
    const { pages, visits } = this.site;
    const begun = new Bits();
    yield* forEachSliced(pages, (page) => {
      if (visits.state(page) === 'asked' || choice.has(page)) begun.add(this.#firstPageOf(page));
    });
    yield* forEachSliced(pages, (page) => {
      if (visits.state(page) === 'spared' && begun.has(this.#firstPageOf(page))) choice.add(page, 'series');
    });
  }

  #joinNextPages(page: PageRow): void {
    const { visits, links, survey } = this.site;
    const repeated = visits.repeated(page);
    if (!repeated) return;
    const nextPages = new Set(repeated.nextPages);
    for (const link of links.from(page)) {
      if (!visits.kinds(link).includes(repeated.kind)) continue;
      // A page with the same kind of record that no listing links to is taken for a next page, whatever its URL.
      if (nextPages.has(link) || !survey.hasListingLink(link)) this.#join(page, link);
    }
  }

  #join(page: PageRow, next: PageRow): void {
    const [first, other] = [this.#firstPageOf(page), this.#firstPageOf(next)];
    if (first === other) return;
    this.#earlier.set(other, first);
    this.#isEmpty = false;
  }

  /** Halves the path as it goes, so that a long list is not walked for each of its pages. */
  #firstPageOf(start: PageRow): PageRow {
    let page = start;
    for (let earlier = this.#earlier.get(page); earlier !== undefined; earlier = this.#earlier.get(page)) {
      const further = this.#earlier.get(earlier) ?? earlier;
      this.#earlier.set(page, further);
      page = further;
    }
    return page;
  }
}
