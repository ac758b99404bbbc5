// Matches the items of a list to the last good records by their values, since the selectors are broken.
import { webUrl } from '../../url.js';
import { withoutSigns } from '../recorded.js';
import type { ReadContext } from '../sample.js';
import { fold, snippetsIn } from '../snippets.js';
import type { RecordFields } from './last-good.js';

export interface PairedRecord {
  context: ReadContext;
  old: RecordFields;
}

/** A value that more records share tells none of them apart. */
const MAX_SHARERS = 200;
const MAX_MEMBERS = 300;

const keyOf = (text: string): string => (/\p{L}/u.test(text) ? withoutSigns(fold(text)) : fold(text));

export class RecordMatcher {
  readonly #byValue = new Map<string, RecordFields[]>();

  constructor(records: RecordFields[], names: string[]) {
    for (const record of records) {
      const values = names.flatMap((name) => [record[name] ?? []].flat()).filter((value) => typeof value !== 'object');
      for (const value of new Set(values.map((it) => keyOf(`${it}`)))) {
        this.#byValue.getOrInsert(value, []).push(record);
      }
    }
  }

  /** Items move from page to page and some of their values change, so each goes to the record that it shares most with. */
  pair(members: ReadContext[]): PairedRecord[] {
    const best = new Map<RecordFields, PairedRecord & { score: number }>();
    for (const context of members.slice(0, MAX_MEMBERS)) {
      const scores = new Map<RecordFields, number>();
      for (const text of new Set(textsIn(context).values().map(keyOf))) {
        const sharers = this.#byValue.get(text) ?? [];
        // A small number is often equal by chance.
        const weight = (/^[\d.-]{0,5}$/.test(text) ? 0.2 : 1) / Math.sqrt(sharers.length);
        if (sharers.length <= MAX_SHARERS) for (const old of sharers) scores.set(old, (scores.get(old) ?? 0) + weight);
      }
      const [[old, score] = [undefined, 0], [, runnerUp] = [undefined, 0]] = [...scores].sort(
        ([, one], [, other]) => other - one,
      );
      if (old && score >= 0.25 && score > runnerUp && score > (best.get(old)?.score ?? 0))
        best.set(old, { context, old, score });
    }
    return [...best.values()];
  }
}

function textsIn(context: ReadContext): Set<string> {
  const texts = new Set<string>();
  for (const { text, folded, attr, data } of snippetsIn(context)) {
    texts.add(folded);
    if (attr === 'href' || attr === 'src' || (data && text.startsWith('/')))
      texts.add(fold(webUrl(text, context.page.baseUrl)?.href ?? ''));
    else if (!attr && text.length < 40) {
      for (const [numeral] of text.matchAll(/\d[\d,]*(?:\.\d+)?/g)) texts.add(`${Number(numeral.replaceAll(',', ''))}`);
      texts.add(folded.replace(/^[^:]+: |^by /, ''));
    }
  }
  texts.delete('');
  return texts;
}
