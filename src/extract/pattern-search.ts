import type { StepBudget } from './budget.js';
import type { CompiledRules } from './compiled.js';
import { linesOf, textOf } from './html/text.js';
import { firstGroupOf, type Match } from './match.js';

/** Runs the rules' regular expressions on a page's text, and charges the work to that page's budget. */
export class PatternSearch {
  constructor(
    private readonly compiled: CompiledRules,
    private readonly budget: StepBudget | undefined,
  ) {}

  isMultiline(pattern: string): boolean {
    return this.compiled.pattern(pattern).multiline;
  }

  /** The text that a pattern is tried on: as it is seen, and in its lines if the pattern starts with `(?m)`. */
  textFor(pattern: string, match: Match): string {
    return this.textIn(match, this.isMultiline(pattern));
  }

  textIn(match: Match, inLines: boolean): string {
    if (match.node) return inLines ? linesOf(match.node) : textOf(match.node);
    if (typeof match.value !== 'string') return JSON.stringify(match.value);
    return inLines ? (match.raw ?? match.value).replaceAll('\r\n', '\n') : match.value;
  }

  /** The first group that took part in the pattern's match, or the whole match if the pattern has no group. */
  search(pattern: string, text: string): string | undefined {
    this.budget?.spendOnPattern(this.compiled.patternDegree(pattern), text);
    const found = this.compiled.pattern(pattern).exec(text);
    return found ? firstGroupOf(found) : undefined;
  }

  searchAll(pattern: string, text: string): string[] {
    return this.hits(pattern, text).flatMap((hit) => firstGroupOf(hit) ?? []);
  }

  /** A group is written `$1`, or `\1` and `\g<name>` as in Python. */
  replace(pattern: string, text: string, replacement: string | number): string {
    this.budget?.spendAll();
    const written = String(replacement)
      .replace(/\\g<([1-9])>/g, '$$0$1')
      .replace(/\\(?=[1-9])|\\g(?=<)/g, '$$');
    return text.replace(this.compiled.globalPattern(pattern), written);
  }

  /** The trimmed parts that are not empty. Unlike `String.split`, it leaves out the pattern's groups. */
  split(pattern: string, text: string): string[] {
    const parts = this.replace(pattern, text, '\0').split('\0');
    return parts.map((part) => part.trim()).filter(Boolean);
  }

  /** Every match of the pattern that is not empty. */
  hits(pattern: string, text: string): RegExpExecArray[] {
    this.budget?.spendOnPattern(this.compiled.patternDegree(pattern), text);
    const hits = [...text.matchAll(this.compiled.globalPattern(pattern))].filter(([whole]) => whole !== '');
    this.budget?.spendOnMatches(hits.length);
    return hits;
  }
}
