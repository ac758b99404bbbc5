// A field's `replace`, `match`, `matchAll` and `split`, which turn one text into none, one or several.
import { type FieldRule, type Json, makesList } from '../../config/job/rules.js';
import type { Match, ValueMatch } from '../match.js';
import type { PatternSearch } from '../pattern-search.js';

/** A line break, as such or as `\n`. */
const LINE_BREAK = /\n|\\n/;

export function hasPattern({ replace, match, matchAll, split }: FieldRule): boolean {
  return (replace ?? match ?? matchAll ?? split) !== undefined;
}

/** The text keeps its lines if a pattern starts with `(?m)`, or if it is split or replaced at line breaks. */
export function textForPatterns(rule: FieldRule, found: Match, patterns: PatternSearch): string {
  const edits = Object.keys(rule.replace ?? {}).concat(rule.split ?? []);
  const inLines =
    edits.some((pattern) => LINE_BREAK.test(pattern)) ||
    edits.concat(rule.match ?? rule.matchAll ?? []).some((pattern) => patterns.isMultiline(pattern));
  return patterns.textIn(found, inLines);
}

export function applyPatterns(rule: FieldRule, content: ValueMatch, patterns: PatternSearch): Json[] {
  if (!hasPattern(rule)) return [content.value];
  const { replace, match, matchAll, split } = rule;
  if (Array.isArray(content.value) && (match ?? matchAll) === undefined) {
    // A list in JSON is edited item by item, and not as the text of its brackets and quotes.
    const items = content.value.flatMap((value) => (value === null ? [] : applyPatterns(rule, { value }, patterns)));
    return makesList(rule) ? items : [items];
  }
  let text = textForPatterns(rule, content, patterns);
  if (replace) {
    for (const [pattern, replacement] of Object.entries(replace)) text = patterns.replace(pattern, text, replacement);
    text = text.trim();
  }
  let pieces = [text];
  if (matchAll !== undefined) pieces = patterns.searchAll(matchAll, text);
  else if (match !== undefined) pieces = [patterns.search(match, text) ?? []].flat();
  return split === undefined ? pieces : pieces.flatMap((piece) => patterns.split(split, piece));
}
