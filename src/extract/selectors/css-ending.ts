// Loaded by warm runs: keep heavy imports out of this file.

/** A selector without Scrapy's `::text` or `::attr(name)`, and what that asked for. */
export interface EndedSelector {
  /** Empty for the match itself. */
  css: string;
  /** Without an `attribute`, each piece of text is a match. `isDeep` takes those of the elements inside too. */
  ending?: { attribute: string | undefined; isDeep: boolean };
}

const ENDING = /::(?:text|attr\(\s*(['"]?)([^\s'"()]+)\1\s*\))$/;
const TOKEN = /\\.|"(?:[^"\\]|\\.)*"|'(?:[^'\\]|\\.)*'|[(),[\]]/gs;

/** Gives undefined when the alternatives of a list end differently. */
export function splitEnding(selector: string): EndedSelector | undefined {
  if (!selector.includes('::')) return { css: selector };
  const parts = alternativesIn(selector).map((part): EndedSelector => {
    const found = ENDING.exec(part);
    if (!found) return { css: part };
    const before = part.slice(0, found.index);
    const stem = before.replace(/(^|\s)\*$/, '$1');
    const isDeep = /(?:^|\s)$/.test(stem) && !/[>+~]\s*$/.test(stem);
    return { css: isDeep ? stem.trim() : before, ending: { attribute: found[2], isDeep } };
  });
  if (new Set(parts.map(({ ending }) => JSON.stringify(ending))).size > 1) return undefined;
  return { ...parts[0], css: parts.map(({ css }) => css).join(', ') };
}

function alternativesIn(selector: string): string[] {
  const parts: string[] = [];
  let [depth, start] = [0, 0];
  for (const { 0: token, index } of selector.matchAll(TOKEN)) {
    if (token === '(' || token === '[') depth++;
    else if (token === ')' || token === ']') depth--;
    else if (token === ',' && depth === 0) {
      parts.push(selector.slice(start, index));
      start = index + 1;
    }
  }
  return [...parts, selector.slice(start)].map((part) => part.trim());
}
