import { formatCount } from '../../text.js';
import { type Content, html, type Markup } from './markup.js';

/** A class of the stylesheet that gives a colour. */
export type Tone =
  'spared' | 'good' | 'warn' | 'bad' | 'neutral' | 'memory' | 'store' | 'revalidated' | 'stale' | 'network' | 'replay';

export function section(title: string, content: Content, width: 'half' | 'full' = 'full'): Markup {
  return html`<section class="${width}"><h2>${title}</h2>${content}</section>\n`;
}

/** The answer that a page opens with. */
export function verdict(text: string, detail: string, tone: Tone): Markup {
  return html`<div class="verdict full ${tone}"><p class="value">${text}</p><p>${detail}</p></div>\n`;
}

export function note(text: string): Markup {
  return html`<p class="note">${text}</p>`;
}

/** Says how many of `total` a list leaves out, if any. */
export function remainder(total: number, shown: number): Content {
  return total > shown && note(`And ${formatCount(total - shown)} more.`);
}

export function badge(text: string, tone: Tone): Markup {
  return html`<span class="badge ${tone}">${text}</span>`;
}

export interface Tile {
  label: string;
  value: string;
  detail: string;
  tone?: Tone;
}

export function tiles(items: Tile[]): Markup {
  const tile = ({ label, value, detail, tone = 'neutral' }: Tile): Markup =>
    html`<div><dt>${label}</dt><dd class="value ${tone}">${value}</dd><dd class="note">${detail}</dd></div>`;
  return html`<dl class="tiles">${items.map(tile)}</dl>\n`;
}

/** Figures by name. On a narrow screen it scrolls within its section. */
export function table(header: string[], rows: Content[][]): Markup {
  return html`<div class="scrolls" tabindex="0"><table>
<thead><tr>${header.map((name) => html`<th scope="col">${name}</th>`)}</tr></thead>
<tbody>${rows.map((row) => html`<tr>${row.map((cell) => html`<td>${cell}</td>`)}</tr>\n`)}</tbody>
</table></div>`;
}
