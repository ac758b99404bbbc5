import { parse } from 'css-what';
import type { Rules } from '../config/job/page-rules.js';
import { compilePattern, type FieldRule } from '../config/job/rules.js';
import { routedUrl, webUrl } from '../url.js';
import { patternDegree, type SelectorLoops, selectorLoops } from './budget.js';
import { type PathStep, parsePath } from './data/json-path.js';
import { memoized } from './memoized.js';
import { plainHeading } from './records/headings.js';
import { everyRuleIn, headersRead, isOwnFile, readsTables, readsText } from './rule-tree.js';
import { type EndedSelector, splitEnding } from './selectors/css-ending.js';
import { compileSelector, type Finder } from './selectors/selector.js';
import { compileXPath, type XPath } from './xpath/expression.js';

/** The selectors, paths and patterns of one set of rules, each compiled when it is first used. */
export interface CompiledRules {
  htmlSelector(css: string): Finder;
  xmlSelector(css: string): Finder;
  ending(css: string): EndedSelector | undefined;
  xpath(xpath: string): XPath;
  path(path: string): PathStep[] | undefined;
  pattern(source: string): RegExp;
  globalPattern(source: string): RegExp;
  selectorLoops(css: string): SelectorLoops;
  patternDegree(source: string): number;
  /** Whether a rule can do something with a script or a plain text, which are otherwise left unread. */
  readsText: boolean;
  readsHeaders: boolean;
  keepsFiles: boolean;
  /** The headings that the rules name, in their plain form. Undefined if they read no table. */
  headings: string[] | undefined;
  /** Makes the URL of a link. */
  resolve: typeof webUrl;
}

const byRules = new WeakMap<Rules, CompiledRules>();

export function compiledFor(rules: Rules): CompiledRules {
  const compiled = byRules.get(rules) ?? {
    resolve: rules.routes ? routedUrl : webUrl,
    htmlSelector: memoized((css) => compileSelector(css, false)),
    xmlSelector: memoized((css) => compileSelector(css, true)),
    ending: memoized(splitEnding),
    xpath: memoized(compileXPath),
    path: memoized(parsePath),
    pattern: memoized((source) => compilePattern(source)),
    globalPattern: memoized((source) => compilePattern(source, 'g')),
    selectorLoops: memoized((css) => selectorLoops(parse(css).flat())),
    patternDegree: memoized(patternDegree),
    readsText: everyRuleIn(rules).some(readsText),
    readsHeaders: headersRead(rules).length > 0,
    keepsFiles: everyRuleIn(rules).some(isOwnFile),
    headings: readsTables(rules) ? headingsIn(everyRuleIn(rules)) : undefined,
  };
  byRules.set(rules, compiled);
  return compiled;
}

function headingsIn(rules: FieldRule[]): string[] {
  const names = rules.flatMap(({ column }) => (typeof column === 'string' ? plainHeading(column) : []));
  return [...new Set(names)];
}
