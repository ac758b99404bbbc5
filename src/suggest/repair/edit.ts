// Puts new rules into a config's text, and touches nothing else in it.
import { isDeepStrictEqual } from 'node:util';
import { isAlias, isMap, isNode, isScalar, isSeq, type Node, type Pair, parseDocument, type YAMLMap } from 'yaml';
import { keyText, ruleText } from '../job-text.js';
import type { Fix, JobPath } from './outcome.js';

/** Undefined when the rule is not written in this job, but comes through an alias or a merge. */
export function withFix(source: string, job: string, { path, before, rule }: Fix): string | undefined {
  const node = nodeAt(parseDocument(source, { merge: true }).contents, ['jobs', job, ...path]);
  if (!node?.range) return undefined;
  if (!isMap(node)) return spliced(source, node, ruleText(rule));

  // Edits one key, then calls itself on the new text, since each edit moves the offsets.
  const [old, wanted] = [new Map(Object.entries(before)), new Map(Object.entries(rule))];
  const gone = node.items.filter((pair) => !wanted.has(keyOf(pair)));
  if (gone.some((pair) => !old.has(keyOf(pair)))) return undefined;
  const added = [...wanted.keys()].filter((key) => !node.items.some((pair) => keyOf(pair) === key));
  const changed = node.items.find(
    (pair) => wanted.has(keyOf(pair)) && !isDeepStrictEqual(old.get(keyOf(pair)), wanted.get(keyOf(pair))),
  );
  const key = changed ? keyOf(changed) : added[0];
  const pair = changed ?? gone[0];
  if (key === undefined && !pair) return source;

  const text = key === undefined ? '' : `${key}: ${keyText(key, wanted.get(key))}`;
  const edited =
    key === undefined
      ? without(source, node, pair as Pair)
      : pair
        ? replaced(source, pair, text)
        : extended(source, node, text);
  const sofar = { ...before, ...(key !== undefined && { [key]: wanted.get(key) }) };
  return withFix(edited, job, { path, before: sofar, rule, name: '', evidence: '' });
}

const keyOf = ({ key }: Pair): string => (isScalar(key) ? String(key.source ?? key.value) : '');

function nodeAt(root: unknown, path: JobPath): Node | undefined {
  let node = root;
  for (const step of path) {
    if (isAlias(node)) return undefined;
    // One `follow` rule may stand without a list around it.
    if (typeof step === 'number') node = isSeq(node) ? node.items[step] : node;
    else node = isMap(node) ? node.items.find((pair) => keyOf(pair) === step)?.value : undefined;
  }
  return isNode(node) ? node : undefined;
}

/** A block's range runs on past its last line break. */
function endOf(source: string, node: unknown): number {
  const [start = 0, end = 0] = (node as Node).range ?? [];
  return start + source.slice(start, end).trimEnd().length;
}

const startOf = (node: unknown): number => (node as Node).range?.[0] ?? 0;

function spliced(source: string, node: Node, text: string): string {
  return source.slice(0, startOf(node)) + text + source.slice(endOf(source, node));
}

function replaced(source: string, { key, value }: Pair, text: string): string {
  return source.slice(0, startOf(key)) + text + source.slice(endOf(source, value));
}

/** After the first key, which is usually the source. */
function extended(source: string, map: YAMLMap, text: string): string {
  const [first] = map.items;
  if (!first) return spliced(source, map, `{ ${text} }`);
  const end = endOf(source, first.value);
  if (map.flow) return `${source.slice(0, end)}, ${text}${source.slice(end)}`;
  const start = startOf(first.key);
  const indent = ' '.repeat(start - source.lastIndexOf('\n', start) - 1);
  const lineEnd = `${source}\n`.indexOf('\n', end);
  return `${source.slice(0, lineEnd)}\n${indent}${text}${source.slice(lineEnd)}`;
}

function without(source: string, map: YAMLMap, pair: Pair): string {
  const index = map.items.indexOf(pair);
  const [previous, next] = [map.items[index - 1], map.items[index + 1]];
  const [start, end] = [startOf(pair.key), endOf(source, pair.value)];
  if (!previous && !next) return `${source.slice(0, start)}${map.flow ? '' : '{}'}${source.slice(end)}`;
  if (map.flow) {
    const comma = /^\s*, */.exec(source.slice(end))?.[0] ?? '';
    return next
      ? source.slice(0, start) + source.slice(end + comma.length)
      : source.slice(0, start).replace(/, *$/, '') + source.slice(end);
  }
  const lineStart = source.lastIndexOf('\n', start) + 1;
  const lineEnd = `${source}\n`.indexOf('\n', end);
  // A comment on the line stays, and so does the dash of a list's item.
  const rest = source.slice(lineStart, start) + source.slice(end, lineEnd).trim();
  return source.slice(0, lineStart) + (rest.trim() ? `${rest.trimEnd()}\n` : '') + source.slice(lineEnd + 1);
}

/** The lines that differ, as `diff` shows them. One fix changes one stretch of the file. */
export function diffOf(before: string, after: string): { line: number; removed: string[]; added: string[] } {
  const [removed, added] = [before.split('\n'), after.split('\n')];
  let same = 0;
  while (same < Math.min(removed.length, added.length) && removed[same] === added[same]) same++;
  while (Math.min(removed.length, added.length) > same && removed.at(-1) === added.at(-1)) {
    removed.pop();
    added.pop();
  }
  return { line: same + 1, removed: removed.slice(same), added: added.slice(same) };
}

/** `text` in the encoding, and with the byte-order mark and the line ends, that the file had. */
export function savedAs(original: Buffer, text: string): Buffer {
  const zero = original.subarray(0, 64).indexOf(0);
  const isBig = original[0] === 0xfe || (original[0] !== 0xff && zero >= 0 && zero % 2 === 0);
  const encoding = zero >= 0 ? 'utf16le' : 'utf8';
  const had = (isBig ? Buffer.from(original).swap16() : original).toString(encoding);
  const whole = (had.startsWith('\uFEFF') ? '\uFEFF' : '') + text.replaceAll('\n', /\r\n?|\n/.exec(had)?.[0] ?? '\n');
  const bytes = Buffer.from(whole, encoding);
  return isBig ? bytes.swap16() : bytes;
}
