import type { RuleOption } from './rule-options.js';
import type { Snippet } from './snippets.js';

export const escaped = (text: string): string => text.replace(/[\\^$.*+?()[\]{}|]/g, '\\$&');

/** Patterns that cut a value out by the words next to it. */
export function patternsFor({ text, attr }: Snippet, start: number, end: number, shape?: string): RuleOption[] {
  const [before, value, after] = [text.slice(0, start), text.slice(start, end), text.slice(end)];
  const isToken = /^[\w.-]+$/.test(value) && (/\d/.test(value) || attr === 'class');
  const token =
    shape ??
    (isToken
      ? /^\d+$/.test(value) && value.length < 10
        ? '\\d+'
        : /^\w+$/.test(value)
          ? '\\w+'
          : '[\\w.-]+'
      : undefined);
  const label = /(?:^|[.|,;] )([^:：.|,;]{1,40}[:：])[^\p{L}\p{N}]*$/u.exec(before);
  const lead = label
    ? before.slice(before.lastIndexOf(label[1] as string))
    : (/[\p{L}-]*[^\p{L}\p{N}]*$/u.exec(before)?.[0] ?? '');
  const mark = /^\s*[^\p{L}\p{N}\s]\s?/u.exec(after)?.[0];
  const trail = mark ?? /^\s*\p{L}+/u.exec(after)?.[0] ?? '';
  const opening = before ? escaped(lead).replace(/\s+$/, '\\s*') : '^';
  const noise = (before.length - lead.length + after.length - trail.length) / 40;
  const cost = (label && !after ? 0.3 : 2.5) + noise + (attr ? 1 : 0);

  if (!token) {
    if ((before && !lead) || (after && !trail)) return [];
    // What follows a value tends to be the same on every page, so its last separator is the one that counts.
    const lazy = after !== '' && after.slice(trail.length).includes(trail) ? '?' : '';
    const from = before && lead === before && !label ? `^${opening}` : opening;
    return [{ rule: { match: `${from}(.+${lazy})${escaped(trail)}` }, cost: cost + (after && !mark ? 1 : 0) }];
  }
  const patterns: RuleOption[] = [];
  if (/\p{L}/u.test(lead) || !before) patterns.push({ rule: { match: `${opening}(${token})` }, cost });
  if (/\p{L}/u.test(trail)) patterns.push({ rule: { match: `(${token})${escaped(trail)}` }, cost });
  // A number with no word beside it can only be found by its position, which is fragile.
  const isBare = shape !== undefined && !/\p{L}/u.test(lead + trail);
  patterns.push({
    rule: { match: `${opening}(${token})${after ? escaped(trail) : '$'}` },
    cost: cost + (isBare ? 6 : 0.5),
  });
  return patterns;
}
