// What to say when a value is on no page.
import { rawTextOf, textOf } from '../extract/text.js';
import { findElements } from '../extract/tree.js';
import type { Sample } from './sample.js';
import { fold, spotsIn } from './spots.js';

const SHOWN = 3;
const MAX_SHOWN_LENGTH = 80;

function pairsIn(text: string): Set<string> {
  const padded = ` ${text} `;
  return new Set(Array.from({ length: padded.length - 1 }, (_, at) => padded.slice(at, at + 2)));
}

/** The texts that share the most pairs of letters with `typed`. */
export function nearestTexts(typed: string, pages: Sample[]): string[] {
  const folded = fold(typed);
  const wanted = pairsIn(folded);
  const rated = new Map<string, number>();
  for (const { text, folded: other, attr } of pages.flatMap(spotsIn)) {
    const isShown = attr === undefined || /^(?:title|alt|content|value)$/.test(attr);
    if (!isShown || rated.has(text) || other.length > 3 * folded.length + 20) continue;
    const pairs = pairsIn(other);
    rated.set(text, (2 * [...pairs].filter((pair) => wanted.has(pair)).length) / (pairs.size + wanted.size));
  }
  return [...rated]
    .filter(([, likeness]) => likeness >= 0.15)
    .sort(([, one], [, other]) => other - one)
    .slice(0, SHOWN)
    .map(([text]) => (text.length > MAX_SHOWN_LENGTH ? `${text.slice(0, MAX_SHOWN_LENGTH)}…` : text));
}

/** A page with scripts and next to no text, or with the value only in a script. */
export function seemsDrawnByScripts({ scope: { node } }: Sample, typed: string[] = []): boolean {
  const scripts = findElements(
    node?.children ?? [],
    ({ name, attribs }) => name === 'script' && !/json/.test(attribs.type ?? ''),
  );
  if (!node || scripts.length === 0) return false;
  return (
    textOf(node).length < 400 ||
    scripts.some((script) => typed.some((text) => text.length > 3 && rawTextOf(script).includes(text)))
  );
}
