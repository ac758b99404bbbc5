// The patterns that could cut a value out of a text. Which one suits the other items is for the search to judge.
import type { RuleOption } from './rule-options.js';
import type { Snippet } from './snippets.js';

/** What stands before or after the value in a pattern. */
interface Edge {
  source: string;
  cost: number;
  /** For an ending that an item may lack: the cost if all the others do. */
  absence?: number;
  needsCheck?: boolean;
}

/** Unlike `RegExp.escape`, this leaves letters and spaces as people can read them. */
export const escaped = (text: string): string => text.replace(/[\\^$.*+?()[\]{}|]/g, '\\$&');

/** A pattern for the text with any other numbers in it. */
export const shapeOf = (text: string): string => escaped(text).replace(/\d+/g, '\\d+');

function openingsOf(before: string): Edge[] {
  if (!before) return [{ source: '^', cost: 1 }];
  const edge = (lead: string, cost: number, written = escaped): Edge => ({
    source: (lead === before && cost > 0 ? '^' : '') + written(lead).replace(/\s+$/, '\\s*'),
    cost: cost + Math.min((before.length - lead.length) / 40, 3),
  });
  const label = /(?<=^|[.|,;] )[^:：.|,;]{1,40}[:：][^\p{L}\p{N}]*$/u.exec(before)?.[0];
  const word = /[\p{L}-]*[^\p{L}\p{N}]*$/u.exec(before)?.[0] ?? '';
  const number = /[\d/.:-]*\d[^\p{L}\p{N}]+$/u.exec(before)?.[0];
  return [
    ...(label ? [edge(label, 0)] : []),
    ...(number ? [edge(number, 1.2, shapeOf)] : []),
    ...(word.trim() ? [edge(word, /\p{L}/u.test(word) ? 1 : 1.6)] : []),
    ...bySeparator(before),
  ];
}

/** The word before a separator may end another value, which differs from item to item. So the separators are counted. */
function bySeparator(before: string): Edge[] {
  const sign = /\s?[^\p{L}\p{N}\s](?=\s*$)/u.exec(before)?.[0];
  if (!sign) return [];
  const count = before.split(sign).length - 1;
  const lead = count > 1 ? `^(?:.*?${escaped(sign)}){${count}}` : escaped(sign);
  return [{ source: /\s$/.test(before) ? `${lead}\\s*` : lead, cost: 2 + count / 2 }];
}

/** The next words, or the shape of the next number, are safer than a mere sign, which a value may hold too. */
function endingsOf(after: string): Edge[] {
  if (!after) return [{ source: '$', cost: 0.3 }];
  const noise = Math.min(after.length / 60, 2);
  const ends: [end: RegExp, cost: number, absence: number][] = [
    [/^[^\p{L}\p{N}]*\p{L}[\p{L}.]* \p{L}+/u, 1.2, 2],
    [/^[^\p{L}\p{N}]*(?:\p{L}+|\d(?:[\d/.:-]*\d)?)/u, 1.3, 5],
    [/^\s*[^\p{L}\p{N}\s]\s?/u, 1.6, 10],
  ];
  return ends.flatMap(([end, cost, absence]) => {
    const trail = end.exec(after)?.[0];
    return trail
      ? [{ source: shapeOf(trail), cost: cost + noise, absence, needsCheck: /[\p{L}\p{N}]/u.test(trail) }]
      : [];
  });
}

/** `shape` is a pattern for the value itself, where its type settles that. */
export function patternsFor({ text, attr }: Snippet, start: number, end: number, shape?: string): RuleOption[] {
  const [before, value, after] = [text.slice(0, start), text.slice(start, end), text.slice(end)];
  const [openings, endings] = [openingsOf(before), endingsOf(after)];
  const option = (match: string, cost: number): RuleOption => ({ rule: { match }, cost: cost + (attr ? 1 : 0) });
  const isToken = /^[\w.-]+$/.test(value) && (/\d/.test(value) || attr === 'class');
  const token =
    shape ??
    (isToken
      ? /[.-]/.test(before.slice(-1) + after.charAt(0)) && /^\w+$/.test(value)
        ? '\\w+'
        : '[\\w.-]*\\w'
      : undefined);
  // A number with no word beside it can only be found by its position, which is fragile.
  const bareness = (around: string): number => (shape && !/\p{L}/u.test(around.replace(/\\\w/g, '')) ? 6 : 0);

  const between = openings.flatMap((opening) =>
    endings.flatMap(({ source, cost: own, absence, needsCheck }): RuleOption[] => {
      const cost = opening.cost + own;
      if (token)
        return [option(`${opening.source}(${token})${source}`, cost + 1.3 + bareness(opening.source + source))];
      if (absence === undefined) return [option(`${opening.source}(.+)`, cost + (opening.cost < 1 ? 0 : 1))];
      const orEnd = { match: `${opening.source}(.+?)(?:${source.replace(/^,? (?=\p{L})/u, ',? ')}|$)`, cost: absence };
      return [
        { ...option(`${opening.source}(.+?)${source}`, cost + 0.1), orEnd, needsCheck },
        { ...option(`${opening.source}(.+)${source}`, cost), needsCheck },
      ];
    }),
  );
  const byShape =
    !shape && /\d/.test(value) && value.length < 40 ? [{ ...option(`(${shapeOf(value)})`, 4), needsCheck: true }] : [];
  if (!token) return [...between, ...byShape];
  const isTelling = ({ source }: Edge): boolean => source === '^' || bareness(source) === 0;
  return [
    ...openings
      .filter(isTelling)
      .map(({ source, cost }) => option(`${source}(${token})`, cost + (cost < 1 && !after ? 0.3 : 1.5))),
    ...endings.filter(isTelling).map(({ source, cost }) => option(`(${token})${source}`, cost + 1.3)),
    ...between,
    ...byShape,
  ];
}

/** Makes a reading of one line into readings of the element that has the line. */
export function inLine(
  { rule, cost, orEnd, needsCheck }: RuleOption,
  { index, isLast }: NonNullable<Snippet['line']>,
): RuleOption[] {
  const { match = '^(.+)' } = rule;
  const start = ['^', '\\n'][index] ?? `(?:.*\\n){${index}}`;
  const placed = (pattern: string): string => `(?m)${pattern.replace(/^\^/, start)}`;
  const counted = {
    rule: { ...rule, match: placed(match) },
    cost: cost + (match.startsWith('^') ? 1.5 + 0.3 * index : 0.5),
    orEnd: orEnd && { ...orEnd, match: placed(orEnd.match) },
    needsCheck,
  };
  const last = { rule: { ...rule, match: '(?m)^(.+)$(?!\\n)' }, cost: counted.cost + 0.5 };
  return isLast && rule.match === undefined ? [counted, last] : [counted];
}
