// The paging of a JSON API that gives no link to its next answer, but takes a counter or a cursor.
import type { EachRule } from '../config/job/rules.js';
import { itemTexts } from './groups.js';
import { wordsOf } from './names.js';
import type { Sample } from './sample.js';
import type { Site } from './site.js';
import { snippetsIn } from './snippets.js';

export interface PagedStart {
  url: string;
  with: Record<string, object>;
}

interface Guess {
  parameter: string;
  second: string | number;
  rule: object;
}

const PAGE = /^(?:p|pg|_?page|page[-_]?(?:no|num|number|index))$/i;
const OFFSET = /^(?:offset|skip|start|from)$/i;
const MAX_GUESSES = 3;

/** Each guess is tried, and counts only if it brings other items. */
export async function findApiPaging(
  site: Site,
  page: Sample,
  each: EachRule,
): Promise<{ start: PagedStart; second: Sample } | undefined> {
  const itemsOn = itemTexts(each);
  const first = itemsOn(page);
  const withValue = (parameter: string, value: string): string => {
    const url = new URL(page.url);
    url.searchParams.set(parameter, value);
    return url.href;
  };
  for (const { parameter, second: value, rule } of guessesFor(page, first.length).slice(0, MAX_GUESSES)) {
    const second = await site.page(withValue(parameter, `${value}`));
    if (!second || itemsOn(second).every((item) => first.includes(item))) continue;
    const name = 'next' in rule ? 'cursor' : OFFSET.test(parameter) ? 'offset' : 'page';
    const url = withValue(parameter, `{${name}}`).replace(`%7B${name}%7D`, `{${name}}`);
    return { start: { url, with: { [name]: rule } }, second };
  }
  return undefined;
}

/** Guesses from the URL's parameters, and then from the paging fields in the response. */
function guessesFor(page: Sample, size: number): Guess[] {
  const facts = snippetsIn(page).filter(
    ({ path = [] }) => path.length <= 4 && path.every((step) => typeof step === 'string'),
  );
  const said = facts.map(({ path = [], text }) => [`${path.at(-1)}`.replace(/^current_?page$/i, 'page'), text]);
  const counters = [...new URL(page.url).searchParams, ...said].flatMap(([parameter = '', text = '']): Guess[] => {
    if (!/^\d{1,6}$/.test(text)) return [];
    const from = Number(text);
    if (PAGE.test(parameter)) return [{ parameter, second: from + 1, rule: { from } }];
    return OFFSET.test(parameter) ? [{ parameter, second: from + size, rule: { from, step: size } }] : [];
  });
  const cursors = facts.flatMap(({ path = [], text, data }): Guess[] => {
    const words = wordsOf(`${path.at(-1)}`);
    if (
      !words.some((word) => /^(?:cursor|after|next)$/.test(word)) ||
      /^(?:has|prev|previous|start)$/.test(words[0] ?? '')
    )
      return [];
    const own = `${path.at(-1)}`.replace(/^(?:next|end)_?(.)/, (_, first: string) => first.toLowerCase());
    return [...new Set([own, 'cursor', 'after'])].map((parameter) => ({
      parameter,
      second: text,
      rule: { first: '', next: data?.at(path).json },
    }));
  });
  return [...counters, ...cursors];
}
