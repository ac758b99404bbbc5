import type { Json } from '../../config/job/rules.js';
import { messageOf } from '../../errors.js';
import { MAX_DEPTH } from '../html/limits.js';
import { onFirstUse } from '../libraries.js';
import { isJsonObject, parseJson, quoteIfUnsafe } from './json.js';

export type PathStep =
  | { kind: 'name'; name: string }
  | { kind: 'index'; index: number }
  | { kind: 'every' }
  | { kind: 'descend' }
  /** A filter, a slice or a union, or a whole path that cannot be taken step by step. */
  | { kind: 'query'; select(value: Json): Json[]; picksItems: boolean; isFilter: boolean };

const QUOTED = String.raw`'(?:[^'\\]|\\.)*'|"(?:[^"\\]|\\.)*"`;
const STEP = new RegExp(
  String.raw`\.(?=\.[^.])|\.(?<word>[^\s.[\]()'",>|]+)|\.?\[\s*(?:(?<index>-?\d+)|(?<star>\*)|(?<quoted>${QUOTED}))\s*\]`,
  'y',
);
const QUOTED_OR_BRACKET = new RegExp(String.raw`${QUOTED}|[[\]]`, 'g');
const ESCAPES: Record<string, string> = { b: '\b', f: '\f', n: '\n', r: '\r', t: '\t' };

const queries = onFirstUse(
  'json-p3',
  ({ JSONPathEnvironment }: typeof import('json-p3')) => new JSONPathEnvironment({ maxRecursionDepth: MAX_DEPTH + 2 }),
);

/**
 * Reads RFC 9535, and more: the `$` may be left out, and a name needs no quotes for a dash or an `@`. Only a path
 * with a filter, a slice or a union loads the library. Gives undefined for what is no path.
 */
export function parsePath(written: string): PathStep[] | undefined {
  const steps = readPath(written);
  return typeof steps === 'string' ? undefined : steps;
}

/** Gives the steps, or what is wrong. */
export function readPath(written: string): PathStep[] | string {
  const path = /^\$(?:\s*[.[]|$)/.test(written) ? written.slice(1) : written.replace(/^(?![.[])/, '.');
  try {
    return stepsOf(path);
  } catch (error) {
    return messageOf(error);
  }
}

function stepsOf(path: string): PathStep[] {
  const steps: PathStep[] = [];
  for (let at = 0; at < path.length;) {
    STEP.lastIndex = at;
    const found = STEP.exec(path);
    const written = found?.[0] ?? bracketAt(path, at);
    // Within a filter, `$` means the root, so such a path cannot be evaluated step by step.
    if (!written || (!found && written.replace(new RegExp(QUOTED, 'g'), '').includes('$'))) return [queryOf(path)];
    steps.push(found?.groups ? stepOf(found.groups) : queryOf(written.replace(/^\./, '')));
    at += written.length;
  }
  return steps;
}

function bracketAt(path: string, at: number): string | undefined {
  const rest = path.slice(at);
  if (!/^\.?\[/.test(rest)) return undefined;
  let depth = 0;
  for (const { 0: token, index } of rest.matchAll(QUOTED_OR_BRACKET)) {
    if (token === '[') depth++;
    if (token === ']' && --depth === 0) return rest.slice(0, index + 1);
  }
  return undefined;
}

function queryOf(path: string): PathStep {
  // We parse very large integers as text, so one in a filter must be quoted too.
  const query = queries().compile(
    `$${path.replace(new RegExp(`${QUOTED}|(?<![\\w.])-?\\d+(?![\\w.])`, 'g'), quoteIfUnsafe)}`,
  );
  return {
    kind: 'query',
    // The eager form spreads its matches as arguments, and overflows the stack on a long list.
    select: (value) => Array.from(query.lazyQuery(value), (node) => node.value as Json),
    picksItems: /[\]*]$/.test(path),
    isFilter: /^\[\s*\?/.test(path),
  };
}

function stepOf({ word, index, star, quoted }: Record<string, string | undefined>): PathStep {
  if (star || word === '*') return { kind: 'every' };
  if (index) return { kind: 'index', index: Number(index) };
  const name = word ?? quoted?.slice(1, -1).replace(/\\(u[\da-fA-F]{4}|.)/g, (_, code: string) => unescaped(code));
  return name === undefined ? { kind: 'descend' } : { kind: 'name', name };
}

function unescaped(code: string): string {
  return code.length > 1 ? String.fromCharCode(Number.parseInt(code.slice(1), 16)) : (ESCAPES[code] ?? code);
}

/** Whether the path's last step takes items out of a list, so that an item which is a list stays one. */
export function picksItems(steps: readonly PathStep[]): boolean {
  const last = steps.at(-1);
  return last?.kind === 'every' || (last?.kind === 'query' && last.picksItems);
}

/** If a filter selects no item, `passOver` is called with each item that it tested. */
export function valuesAt(root: Json, steps: readonly PathStep[], passOver?: (item: Json) => void): Json[] {
  let values = [root];
  for (const [at, step] of steps.entries()) {
    // JSON inside a string is parsed only where the path names that string. `..` would try every string in the data.
    const holders = steps[at - 1]?.kind === 'descend' ? values : values.map(opened);
    values = holders.flatMap((value) => takeStep(value, step));
    if (passOver && values.length === 0 && step.kind === 'query' && step.isFilter) {
      for (const item of holders.flatMap((value) => takeStep(value, { kind: 'every' }))) passOver(item);
    }
  }
  return values;
}

/** Many APIs hold JSON in a string of their JSON. */
function opened(value: Json): Json {
  return typeof value === 'string' && /^\s*[[{]/.test(value) ? (parseJson(value) ?? value) : value;
}

export function takeStep(value: Json, step: PathStep): Json[] {
  switch (step.kind) {
    case 'name':
      if (isJsonObject(value)) return Object.hasOwn(value, step.name) ? [value[step.name] ?? null] : [];
      return /^\d+$/.test(step.name) ? takeStep(value, { kind: 'index', index: Number(step.name) }) : [];
    case 'index': {
      const item = Array.isArray(value) ? value.at(step.index) : undefined;
      return item === undefined ? [] : [item];
    }
    case 'every':
      return typeof value === 'object' && value !== null ? Object.values(value) : [];
    case 'descend':
      return [value, ...takeStep(value, { kind: 'every' }).flatMap((child) => takeStep(child, step))];
    case 'query':
      return step.select(value);
  }
}
