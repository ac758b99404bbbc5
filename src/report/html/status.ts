import { formatCount, formatTime } from '../../text.js';
import { abbreviateChanges, statusOf } from '../findings.js';
import { countStates, describeHistory, type JobState, type JobStatus, RUNS_SHOWN, worstFirst } from '../job-status.js';
import type { PastRun } from '../summary.js';
import { badge, type Tone, verdict } from './blocks.js';
import { runsTable, STATUS_TONES } from './figures.js';
import { type Content, html, type Markup } from './markup.js';
import { page } from './page.js';

const STATE_TONES: Record<JobState, Tone> = {
  failing: 'bad',
  'held-back': 'warn',
  overdue: 'warn',
  'never-run': 'neutral',
  ok: 'good',
};

/** One self-contained HTML page about all jobs, the worst first. */
export function statusReport(jobs: readonly JobStatus[], now: number): string {
  const sorted = worstFirst(jobs);
  const troubled = jobs.filter(({ state }) => state !== 'ok').length;
  const text =
    troubled === 0
      ? 'Every job is ok'
      : `${formatCount(troubled)} of ${formatCount(jobs.length, 'job')} ${troubled === 1 ? 'needs' : 'need'} attention`;
  return page('Status', `As of ${formatTime(new Date(now).toISOString())}`, [
    verdict(text, `${countStates(jobs)}.`, STATE_TONES[sorted[0]?.state ?? 'ok']),
    sorted.map(jobSection),
  ]);
}

function jobSection(status: JobStatus): Markup {
  const { job, state, reason, runningSince, nextRun, lastGoodRun: good, runs } = status;
  const facts = Object.entries({
    'Running since': runningSince && formatTime(runningSince),
    'Last good run': good && formatTime(good.startedAt),
    Records: good && formatCount(good.records),
    Changes: abbreviateChanges(good?.changes),
    History: describeHistory(status),
    'Next run': nextRun && formatTime(nextRun),
  }).map(([name, value]) => !!value && html`<div><dt>${name}</dt><dd>${value}</dd></div>`);
  return html`<section class="full job">
<h2>${job} ${badge(state, STATE_TONES[state])} ${runningSince !== null && badge('running', 'network')}</h2>${runStrip(runs)}
${reason?.split('\n').map((line) => html`<p>${line}</p>`)}${facts.some(Boolean) && html`<dl class="facts">${facts}</dl>`}
${runs.length > 0 && html`<details><summary class="note">${describeRuns(runs)}</summary>${runsTable(runs)}</details>`}</section>\n`;
}

function describeRuns(runs: PastRun[]): string {
  const troubled = runs.filter(({ status }) => status !== 'done').length;
  return `${formatCount(runs.length, 'recent run')}, ${troubled || 'none'} with trouble`;
}

/** The latest is on the right. */
function runStrip(runs: PastRun[]): Content {
  if (runs.length === 0) return false;
  const slot = 100 / RUNS_SHOWN;
  // A run with trouble is taller too, so that it shows without its colour.
  const cells = runs.map((run, index) => {
    const height = run.status === 'done' ? 55 : 100;
    const x = (RUNS_SHOWN - runs.length + index + 0.1) * slot;
    return html`<rect class="${STATUS_TONES[run.status]}" x="${x.toFixed(2)}%" width="${(slot * 0.8).toFixed(2)}%"
y="${100 - height}%" height="${height}%" rx="1.5"><title>${formatTime(run.startedAt)}: ${run.reason ?? statusOf(run)}</title></rect>`;
  });
  return html`<svg class="runs" role="img" aria-label="${describeRuns(runs)}">${cells}</svg>`;
}
