import { parse } from 'css-what';
import { compilePattern, type Rules } from '../config/rules.js';
import { patternDegree, selectorDegree } from './budget.js';
import { parsePath, type Step } from './json-path.js';
import { remembered } from './remembered.js';
import { compileSelector, type Finder } from './selector.js';

/** The selectors, paths and patterns of one set of rules, each compiled when it is first used. */
export interface Compiled {
  htmlSelector(css: string): Finder;
  xmlSelector(css: string): Finder;
  path(path: string): Step[] | undefined;
  pattern(source: string): RegExp;
  selectorDegree(css: string): number;
  patternDegree(source: string): number;
}

const byRules = new WeakMap<Rules, Compiled>();

export function compiledFor(rules: Rules): Compiled {
  const compiled = byRules.get(rules) ?? {
    htmlSelector: remembered((css) => compileSelector(css, false)),
    xmlSelector: remembered((css) => compileSelector(css, true)),
    path: remembered(parsePath),
    pattern: remembered((source) => compilePattern(source)),
    selectorDegree: remembered((css) => selectorDegree(parse(css).flat())),
    patternDegree: remembered(patternDegree),
  };
  byRules.set(rules, compiled);
  return compiled;
}
