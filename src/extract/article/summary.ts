import { isHeading } from './blocks.js';
import type { OutlineNode } from './outline.js';

const SUMMARY_CLASS = /summary|subtitle|subhead|standfirst|abstract|description|\b(?:lead|lede|dek)\b/i;

/** A subtitle and a summary. Further lines are more often a byline or a notice. */
const MOST_LINES = 2;

/** The summary between the headline and a content that does not hold the headline. */
export function summaryAbove(content: OutlineNode): OutlineNode[] {
  const { lineage } = content;
  const isLine = (part: OutlineNode): boolean =>
    !part.holdsHeadline && !lineage.includes(part) && (part.kind !== undefined || !part.hasBlocks);
  const lines = lineage.at(-1)?.find((part) => part === content || part.isHeadline || isLine(part)) ?? [];
  const start = lines.findIndex(({ isHeadline }) => isHeadline);
  return start < 0
    ? []
    : lines
        .slice(start + 1, lines.indexOf(content))
        .filter(isSummary)
        .slice(0, MOST_LINES);
}

function isSummary(line: OutlineNode): boolean {
  const { element, kind, length, linkShare, prose } = line;
  if (kind || length === 0 || linkShare > 0.5) return false;
  // "Updated an hour ago" would make every visit a change.
  if (line.find((part) => part.element.name === 'time').length > 0) return false;
  return prose > 0 || isHeading(element) || SUMMARY_CLASS.test(element.attribs.class ?? '');
}
