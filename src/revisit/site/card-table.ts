import type { CardDigest } from '../../extract/links/card-parts.js';
import type { PageRow } from '../ids.js';
import { type Card, mergeCards, type SeenOn } from '../signals/card.js';
import { JsonColumn } from '../storage/columns.js';
import type { TempFile } from '../storage/temp-file.js';

/** The card that this run has seen for each page, on the pages that link to it. */
export class CardTable {
  readonly #cards: JsonColumn<Card | undefined>;

  /** `onChange` is told of each page whose card changes. */
  constructor(
    tempFile: TempFile,
    private readonly onChange: (page: PageRow) => void,
  ) {
    this.#cards = new JsonColumn(tempFile, undefined);
  }

  get(page: PageRow): Card | undefined {
    return this.#cards.get(page);
  }

  add(page: PageRow, seenOn: SeenOn, digest: CardDigest): void {
    const known = this.get(page);
    const card = mergeCards(known, { seenOn, digest });
    if (card === known) return;
    this.#cards.set(page, card);
    this.onChange(page);
  }
}
