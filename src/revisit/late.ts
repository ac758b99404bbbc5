import type { JobRequest } from '../job/request.js';
import type { Page, PageList } from './page.js';
import type { Round } from './round.js';
import { Flags } from './storage/fields.js';
import { Shelf } from './storage/shelf.js';
import { RowList } from './storage/table.js';

/** The requests that later rounds have found, until they are answered. */
export class LateRequests {
  readonly #requests: Shelf<JobRequest>;
  readonly #isSent = new Flags();
  #unsent: PageList;

  constructor(
    private readonly pageAt: (row: number) => Page,
    folder: string,
  ) {
    this.#requests = new Shelf(folder);
    this.#unsent = new RowList(pageAt);
  }

  has({ row }: Page): boolean {
    return this.#requests.has(row);
  }

  add(page: Page, request: JobRequest): void {
    this.#requests.set(page.row, request);
    this.#isSent.set(page.row, false);
    this.#unsent.push(page);
  }

  delete({ row }: Page): void {
    this.#requests.delete(row);
  }

  /** All that wait now. Those that it finds wait for the next. */
  nextRound(): Round | undefined {
    if (this.#requests.size === 0) return undefined;
    const pages = this.#unsent;
    this.#unsent = new RowList(this.pageAt);
    return {
      // A resumed run has had some of the answers already.
      pages: pages.where((page) => this.has(page)),
      requestFor: ({ row }) => {
        this.#isSent.set(row, true);
        return this.#requests.get(row);
      },
      writeOff: (page) => {
        if (this.#isSent.get(page.row)) this.delete(page);
      },
    };
  }

  close(): void {
    this.#requests.close();
  }
}
