// Pairs the panels of a set of tabs with their titles, which stand apart from them in a row.
import { textOf } from '../html/text.js';
import type { OutlineNode } from './outline.js';

/** The title of each panel. Panels follow the row, loose or in a wrapper, and there is one for each tab. */
export function tabTitlesIn(content: OutlineNode): Map<OutlineNode, string> {
  const titles = new Map<OutlineNode, string>();
  for (const row of content.find(({ parts }) => parts.filter(isTab).length > 1 && parts.every(mayBeInRow))) {
    const tabs = row.parts.filter(isTab);
    const siblings = row.parent?.parts ?? [];
    const start = siblings.indexOf(row) + 1;
    const marked = siblings
      .slice(start, start + tabs.length)
      .filter(({ element }) => element.attribs.role === 'tabpanel');
    const panels = marked.length > 0 ? marked : (siblings[start]?.parts ?? []);
    if (panels.length !== tabs.length) continue;
    for (const [at, tab] of tabs.entries()) titles.set(panels[at] as OutlineNode, textOf(tab.element));
  }
  return titles;
}

/** Tabs that need no script are the labels of radio buttons, and only a class tells them from a form's. */
function isTab({ element: { name, attribs }, parent }: OutlineNode): boolean {
  return attribs.role === 'tab' || (name === 'label' && /\btab(?:s|bed)?\b/.test(parent?.element.attribs.class ?? ''));
}

function mayBeInRow(part: OutlineNode): boolean {
  return isTab(part) || part.total === 0;
}
