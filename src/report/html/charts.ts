// Shapes are SVG, sized in percent, and every label is HTML: so a chart fits any width and its text keeps its size.

import type { Tone } from './blocks.js';
import { type Content, html, type Markup } from './markup.js';

/** In percent. Keeps a tiny value visible beside a large one. */
const LEAST_LENGTH = 0.6;
/** With fewer columns than this, the chart leaves room instead of widening them. */
const LEAST_COLUMN_SLOTS = 8;

export interface Bar {
  label: string;
  value: number;
  /** The value in words. */
  text: string;
  tone: Tone;
  /** A larger value, drawn as a paler extension. */
  upTo?: number;
}

/** Horizontal bars on one linear scale that starts at zero. */
export function barChart(bars: Bar[], scale: number = Math.max(...bars.map((bar) => bar.upTo ?? bar.value))): Markup {
  const rows = bars.map(({ label, value, text, tone, upTo }) => {
    const extension =
      upTo !== undefined && html`<rect class="pale" width="${percent(upTo, scale)}%" height="100%" rx="3"/>`;
    return html`<li class="${tone}"><span>${label}</span><b>${text}</b>
<svg aria-hidden="true">${extension}<rect width="${percent(value, scale)}%" height="100%" rx="3"/></svg></li>`;
  });
  return html`<ul class="bars">${rows}</ul>`;
}

export interface Column {
  value: number;
  /** The part of the column, from 0 to 1, that takes the colour of the cache. */
  cachedShare: number;
  /** Shown on hover. */
  title: string;
}

/** Columns from left to right on one linear scale that starts at zero. */
export function columnChart(columns: Column[], description: string): Markup {
  const scale = Math.max(...columns.map(({ value }) => value));
  const slot = 100 / Math.max(columns.length, LEAST_COLUMN_SLOTS);
  const shapes = columns.map(({ value, cachedShare, title }, index) => {
    const height = percent(value, scale);
    const part = (tone: Tone, from: number, share: number): Content =>
      share > 0 &&
      html`<rect class="${tone}" x="${round((index + 0.15) * slot)}%" width="${round(slot * 0.7)}%"
y="${round(100 - height * (from + share))}%" height="${round(height * share)}%"/>`;
    return html`<g><title>${title}</title>${part('store', 0, cachedShare)}${part('network', cachedShare, 1 - cachedShare)}</g>`;
  });
  return html`<svg class="columns" role="img" aria-label="${description}">${shapes}</svg>`;
}

/** A value that holds from one time to another, in milliseconds since 1970. */
export interface Step {
  from: number;
  to: number;
  value: number;
  /** Shown on hover. */
  title: string;
}

/** Steps from `start` to `end`, with the lowest value at the bottom. Where one does not meet the next, there is a gap. */
export function stepChart(steps: Step[], start: number, end: number, description: string): Markup {
  const values = steps.map(({ value }) => value);
  const [low, high] = [Math.min(...values), Math.max(...values)];
  const x = (time: number): number => round(end > start ? ((time - start) / (end - start)) * 100 : 50);
  const y = (value: number): number => round(high > low ? ((high - value) / (high - low)) * 100 : 50);
  const path = steps.map(({ from, to, value }, index) => {
    const move = steps[index - 1]?.to === from ? 'L' : 'M';
    return `${move}${x(from)} ${y(value)}H${x(to)}`;
  });
  const dots = steps.map(
    ({ from, value, title }) => html`<circle cx="${x(from)}%" cy="${y(value)}%" r="3"><title>${title}</title></circle>`,
  );
  return html`<div class="steps"><p class="note"><span>${high}</span>${high > low && html`<span>${low}</span>`}</p>
<svg role="img" aria-label="${description}"><svg viewBox="0 0 100 100" preserveAspectRatio="none"><path d="${path.join('')}"/></svg>${dots}</svg></div>`;
}

export function legend(entries: [Tone, string][]): Markup {
  return html`<ul class="legend">${entries.map(([tone, text]) => html`<li class="${tone}">${text}</li>`)}</ul>`;
}

function percent(value: number, scale: number): number {
  return value > 0 ? round(Math.max(LEAST_LENGTH, (value / scale) * 100)) : 0;
}

function round(amount: number): number {
  return Math.round(amount * 100) / 100;
}
