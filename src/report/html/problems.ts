import { formatCount } from '../../text.js';
import { advice, cautions, explainHeldBack } from '../findings.js';
import type { Summary, UrlProblem } from '../summary.js';
import { note, remainder, section, type Tone } from './blocks.js';
import { type Content, html, link, type Markup } from './markup.js';

const URLS_SHOWN = 50;

export function problemsSection(summary: Summary): Content {
  const parts = [
    summary.heldBack && notice(`Held back: ${explainHeldBack(summary)}`, 'bad'),
    ...summary.missedExpectations.map((missed) => notice(`Expectation missed: ${missed}`, 'bad')),
    ...[...cautions(summary), ...summary.warnings].map((caution) => notice(caution, 'warn')),
    urlList('failed page', summary.failed, summary.failures, { open: true }),
    urlList('broken link', summary.broken, summary.brokenLinks, { open: false }),
    urlList('skipped URL', summary.skipped, summary.skips, { open: false }),
  ];
  return parts.some(Boolean) && section('Failures and warnings', parts);
}

export function hintsSection(summary: Summary): Content {
  const hints = advice(summary).map((hint) => notice(hint, 'neutral'));
  return hints.length > 0 && section('Hints', hints);
}

function notice(text: string, tone: Tone): Markup {
  return html`<p class="notice ${tone}">${text}</p>`;
}

function urlList(noun: string, count: number, problems: UrlProblem[], { open }: { open: boolean }): Content {
  if (count === 0) return false;
  const entries = problems.slice(0, URLS_SHOWN).map(({ url, reason }) => html`<li>${link(url)}${note(reason)}</li>\n`);
  return html`<details class="group"${open && html` open`}><summary><b>${formatCount(count, noun)}</b></summary>
<ul class="entries">${entries}</ul>${remainder(count, entries.length)}</details>`;
}
