// What to say when a value is on no page.

import { WarmcrawlError } from '../errors.js';
import { rawTextOf, textOf } from '../extract/html/text.js';
import { findElements } from '../extract/html/tree.js';
import { formatCount } from '../text.js';
import type { WantedValues } from './each.js';
import { heldBy, SEARCH_SHARE } from './explore.js';
import type { Sample } from './sample.js';
import type { Site } from './site.js';
import { fold, snippetsIn } from './snippets.js';
import type { Typed } from './wanted.js';

const SHOWN = 3;
const MAX_SHOWN_LENGTH = 80;

function pairsIn(text: string): Set<string> {
  const padded = ` ${text} `;
  return new Set(Array.from({ length: padded.length - 1 }, (_, at) => padded.slice(at, at + 2)));
}

/** The texts that share the most pairs of letters with `typed`. */
function nearestTexts(typed: string, pages: Sample[]): string[] {
  const folded = fold(typed);
  const wanted = pairsIn(folded);
  const rated = new Map<string, number>();
  for (const { text, folded: other, attr } of pages.flatMap(snippetsIn)) {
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

export function notFound(
  site: Site,
  start: Sample,
  typed: Typed,
  values: WantedValues,
  mayRender: boolean,
): WarmcrawlError {
  const { pages } = site;
  const holdings = pages
    .map((page) => ({ page, held: heldBy(page, values) }))
    .sort((one, other) => other.held.length - one.held.length);
  const { page: closest = start, held = [] } = holdings[0] ?? {};
  const likeliest = holdings.filter((holding) => holding.held.length === held.length).map(({ page }) => page);
  const nowhere =
    pages.length > 1 ? `is on none of the ${formatCount(pages.length, 'page')} read` : 'is not on the page';
  const lines = [...typed]
    .filter(([field]) => !held.includes(field))
    .map(([field, texts]) => {
      const elsewhere = holdings.find((holding) => holding.held.includes(field))?.page;
      const nearest = nearestTexts(texts.join(' '), elsewhere ? [closest] : likeliest).map((text) =>
        JSON.stringify(text),
      );
      const where = elsewhere ? `is on ${elsewhere.url}, but not on ${closest.url} with the other values` : nowhere;
      return `${field}=${JSON.stringify(texts.join(', '))} ${where}.${nearest.length > 0 ? ` The nearest texts are ${nearest.join(', ')}.` : ''}`;
    });
  if (lines.length === 0)
    lines.push(`The values are on ${closest.url}, but no selector that was tried gives them all.`);
  const hints = [
    mayRender &&
      seemsDrawnByScripts(closest, [...typed.values()].flat()) &&
      'The page seems to be drawn by scripts: try again with --render.',
    site.spent >= SEARCH_SHARE &&
      `The search stopped within its budget of ${formatCount(site.budget, 'page')}. If the values are right, start nearer to them or raise --max-pages.`,
  ].filter((hint) => hint !== false);
  return new WarmcrawlError(
    [...lines, ...(hints.length > 0 ? hints : ['Give the values of one item, as its page shows them.'])].join('\n'),
  );
}
