import type { Json } from '../config/rules.js';
import { isJsonObject } from './json.js';

export type Step =
  { kind: 'name'; name: string } | { kind: 'index'; index: number } | { kind: 'every' } | { kind: 'descend' };

const STEP =
  /\.(?=\.[^.])|\.(?<word>[^\s.[\]()'",>|]+)|\.?\[\s*(?:(?<index>-?\d+)|(?<star>\*)|(?<quoted>'(?:[^'\\]|\\.)*'|"(?:[^"\\]|\\.)*"))\s*\]/y;

/** Reads `$.a.b[0]`, `$.a[*]`, `$['x y']` and `$..a`. The `$` may be left out. Gives undefined for anything else. */
export function parsePath(written: string): Step[] | undefined {
  const path = /^\$(?:[.[]|$)/.test(written) ? written.slice(1) : written.replace(/^(?![.[])/, '.');
  const steps: Step[] = [];
  STEP.lastIndex = 0;
  while (STEP.lastIndex < path.length) {
    const groups = STEP.exec(path)?.groups;
    if (!groups) return undefined;
    steps.push(stepOf(groups));
  }
  return steps;
}

function stepOf({ word, index, star, quoted }: Record<string, string | undefined>): Step {
  if (star || word === '*') return { kind: 'every' };
  if (index) return { kind: 'index', index: Number(index) };
  const name = word ?? quoted?.slice(1, -1).replace(/\\(.)/g, '$1');
  return name === undefined ? { kind: 'descend' } : { kind: 'name', name };
}

export function valuesAt(root: Json, steps: readonly Step[]): Json[] {
  return steps.reduce((values, step) => values.flatMap((value) => takeStep(value, step)), [root]);
}

export function takeStep(value: Json, step: Step): Json[] {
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
  }
}
