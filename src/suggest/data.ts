// The data that a page holds apart from its markup, and the paths into it.
import type { Element } from 'domhandler';
import type { EachRule, Json } from '../config/job/rules.js';
import { isJsonObject } from '../extract/data/json.js';
import { rawTextOf } from '../extract/html/text.js';
import { findElements } from '../extract/html/tree.js';
import { shortName } from '../extract/structured/graph.js';
import { isGenerated } from './names.js';
import type { ReadContext } from './sample.js';
import { selectorsFor } from './selectors.js';

export type JsonPath = (string | number)[];

export interface Data {
  value: Json;
  /** Published for machines to read, and so the least likely to move. */
  isStructured: boolean;
  /** The rule that reads `path`, in which `*` stands for every item and `..` for any depth. */
  at(path: JsonPath): EachRule;
}

const MAX_SCRIPTS = 20;
const MAX_VALUES = 300_000;
const ASSIGNMENT = /(?<![\w$.])([A-Za-z_$][\w$.]{2,60})\s*=\s*(?:\[\s*)?(?:\{\s*["'\w$]|JSON\.parse\()/g;

export function dataIn(context: ReadContext): Data[] {
  const { page, scope } = context;
  if (!scope.node) return [{ value: scope.value, isStructured: false, at: (path) => ({ json: `$${written(path)}` }) }];
  if (scope !== page.scope) return [...structured(context, 'microdata'), ...embedded(context)];
  return [
    ...structured(context, 'jsonld'),
    ...structured(context, 'microdata'),
    ...embedded(context),
    ...assigned(context),
  ];
}

export function typeOf(value: Json): string | undefined {
  const [type] = isJsonObject(value) ? [value['@type']].flat() : [];
  return typeof type === 'string' ? shortName(type) : undefined;
}

function structured({ page, scope }: ReadContext, kind: 'jsonld' | 'microdata'): Data[] {
  return page.find({ [kind]: '*' }, scope).flatMap((match): Data[] => {
    const type = match.node ? undefined : typeOf(match.value);
    if (match.node || !type) return [];
    return [{ value: match.value, isStructured: true, at: (path) => ({ [kind]: type + written(path) }) }];
  });
}

/** JSON in a script of its own, or in an attribute. */
function embedded(context: ReadContext): Data[] {
  const { page, scope } = context;
  const holders = findElements(scope.node?.children ?? [], () => true).flatMap((element) => {
    if (element.name === 'script') return /(?<!ld\+)json/i.test(element.attribs.type ?? '') ? [{ element }] : [];
    const names = Object.keys(element.attribs).filter((name) => /^\[?\{\s*"/.test(element.attribs[name] ?? ''));
    return names.map((attr): { element: Element; attr?: string } => ({ element, attr }));
  });
  const size = ({ element, attr }: { element: Element; attr?: string }): number =>
    (attr ? (element.attribs[attr] ?? '') : rawTextOf(element)).length;
  const sources = holders
    .sort((one, other) => size(other) - size(one))
    .slice(0, MAX_SCRIPTS)
    .map(({ element, attr }: { element: Element; attr?: string }) =>
      attr ? { css: `[${attr}]`, attr } : { css: selectorsFor(element, scope.node)[0]?.css ?? 'script' },
    );
  return [...new Map(sources.map((source) => [source.css, source])).values()].map((source) => ({
    value: page.read({ ...source, json: '$' }, scope),
    isStructured: false,
    at: (path) => ({ ...source, json: `$${written(path)}` }),
  }));
}

/** The literals that scripts assign to names. */
function assigned({ page, scope }: ReadContext): Data[] {
  const scripts = findElements(scope.node?.children ?? [], ({ name }) => name === 'script').map(rawTextOf);
  const names = scripts.flatMap((script) => {
    // Assignments after a script's first function are skipped: they are rarely data, and parsing programs is slow.
    const code = script.search(/\bfunction\b|=>/);
    return [...script.matchAll(ASSIGNMENT)].flatMap(({ 1: name = '', index }) =>
      code < 0 || index < code || (name.startsWith('window.') && index < 2000) ? [name] : [],
    );
  });
  return [...new Set(names)].slice(0, MAX_SCRIPTS).map((js) => ({
    value: page.read({ js }),
    isStructured: false,
    at: (path) => ({ js, ...(path.length > 0 && { json: `$${written(path)}` }) }),
  }));
}

export function written(path: JsonPath): string {
  return path
    .map((step) => {
      if (step === '..') return '.';
      if (typeof step === 'number' || step === '*') return `[${step}]`;
      return /^[A-Za-z_]\w*$/.test(step) ? `.${step}` : `['${step.replace(/['\\]/g, '\\$&')}']`;
    })
    .join('');
}

/** Every value in `root` with its path, those nearest the top first. */
export function valuesIn(root: Json): { path: JsonPath; value: Json }[] {
  const found = [{ path: [] as JsonPath, value: root }];
  for (const { path, value } of found) {
    if (typeof value !== 'object' || value === null) continue;
    for (const [step, child] of Array.isArray(value) ? value.entries() : Object.entries(value)) {
      if (found.length >= MAX_VALUES) return found;
      if (step !== '@context' && step !== '@type') found.push({ path: [...path, step], value: child });
    }
  }
  return found;
}

/** Ways to write a path, each with its cost. A key that is a record's own id will differ on the next page. */
export function pathsLike(path: JsonPath, { isStructured }: Data): { path: JsonPath; cost: number }[] {
  const isOwnKey = (step: JsonPath[number]): boolean => typeof step === 'string' && isGenerated(step);
  const general = path.map((step) => (isOwnKey(step) ? '*' : step));
  const length = 0.2 * path.length + 1.5 * path.filter(isOwnKey).length;
  const indexes = path.filter((step) => typeof step === 'number');
  const exact = { path: general, cost: length + indexes.reduce((sum, index) => sum + (index === 0 ? 0.7 : 5), 0) };
  // In schema.org, a page with several sellers or sizes nests its offers one level deeper.
  const nested =
    isStructured && path[0] === 'offers' && path.at(-1) === 'price'
      ? [{ path: ['offers', '..', 'price'], cost: 0.3 }]
      : [];
  if (indexes.length === 0) return [...nested, exact];
  if (isStructured)
    return [...nested, { path: general.filter((step) => typeof step !== 'number'), cost: length }, exact];
  const isListed = typeof path.at(-1) === 'number';
  return isListed ? [exact, { path: general.slice(0, -1), cost: length }] : [exact];
}
