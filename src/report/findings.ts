// What the figures of a run mean, in words that the terminal and the HTML report share.

import { SOURCES, type Source } from '../fetch/fetcher.js';
import { formatCount, formatPercent } from '../text.js';
import type { ChangeCounts, PastRun, SourceFigures, Summary } from './summary.js';

/** Two runs did the same work when their page counts differ by no more than this share. */
const COMPARABLE_PAGES = 0.05;
/** A ratio this close to 1 is within the noise of two runs. */
const SAME_SPEED = 1.05;

const STORE_NAMES: Record<string, string> = { disk: 'disk', redis: 'Redis', memcached: 'memcached' };

/** A source or a run of `compare`, with `store` replaced by the store's own name. */
export function tierName(name: string, store: string): string {
  return name === 'store' ? (STORE_NAMES[store] ?? name) : name;
}

/** The sources that gave pages, nearest first. */
export function usedSources({ bySource, store }: Summary): (SourceFigures & { source: Source; name: string })[] {
  return SOURCES.flatMap((source) => {
    const figures = bySource[source];
    return figures?.pages ? [{ ...figures, source, name: tierName(source, store) }] : [];
  });
}

export interface SpeedUp {
  verdict: 'faster' | 'slower' | 'same' | 'unknown';
  /** As `18.0× faster`, or why there is no figure. */
  text: string;
}

export function speedUp(uncachedMs: number, ms: number): SpeedUp {
  if (!(uncachedMs > 0 && ms > 0)) return { verdict: 'unknown', text: 'too short to measure' };
  const ratio = Math.max(uncachedMs / ms, ms / uncachedMs);
  if (ratio < SAME_SPEED) return { verdict: 'same', text: 'about the same' };
  const verdict = ms < uncachedMs ? 'faster' : 'slower';
  return { verdict, text: `${ratio < 99.95 ? ratio.toFixed(1) : formatCount(ratio)}× ${verdict}` };
}

/** Gives a figure only when both runs did the same work. */
export function speedUpOver(uncached: Pick<Summary, 'pages' | 'durationMs'>, run: Summary): SpeedUp {
  if (run.interrupted) return { verdict: 'unknown', text: 'the run was interrupted' };
  if (run.resumed > 0) return { verdict: 'unknown', text: 'the run was resumed, so its time covers only a part' };
  if (run.heldUp) return { verdict: 'unknown', text: 'the run had to wait for workers or their queue' };
  const isComparable = run.pages > 0 && Math.abs(run.pages - uncached.pages) <= uncached.pages * COMPARABLE_PAGES;
  return isComparable
    ? speedUp(uncached.durationMs, run.durationMs)
    : { verdict: 'unknown', text: 'page counts differ' };
}

/** The uncached run to show beside this one, which is never this run itself. */
export function earlierUncached({ uncached, startedAt }: Summary): Summary['uncached'] {
  return uncached?.startedAt === startedAt ? undefined : uncached;
}

/** What the cache saved this run. */
export function cacheSpeedUp(summary: Summary): SpeedUp {
  const unknown = (text: string): SpeedUp => ({ verdict: 'unknown', text });
  if (summary.pages === 0) return unknown('the run got no page');
  if (summary.sources.replay > 0) return unknown('a replay does not use the cache');
  if (summary.sources.network === summary.pages) return unknown('this run downloaded every page');
  const uncached = earlierUncached(summary);
  return uncached ? speedUpOver(uncached, summary) : unknown('no uncached run has been measured yet');
}

export function describeChanges({ added, changed, removed, unchecked, unconfirmed = 0 }: ChangeCounts): string {
  const counts = `${formatCount(added)} added, ${formatCount(changed)} changed, ${formatCount(removed)} removed`;
  const found = added + changed + removed > 0 ? counts : 'none';
  const open = [
    unchecked > 0 && `${formatCount(unchecked)} not checked`,
    unconfirmed > 0 && `${formatCount(unconfirmed)} not yet confirmed`,
  ];
  return [found, ...open.filter(Boolean)].join('; ');
}

/** What `revisit` saved and what that may have cost. Empty for a run that had nothing to spare. */
export function describeRevisit({ revisit, sources }: Summary, separator = ', '): string {
  const asked = sources.network + sources.revalidated;
  if (!revisit || sources.spared + Object.keys(revisit.asked).length === 0) return '';
  const saved = `${formatCount(sources.spared)} of ${formatCount(sources.spared + asked, 'request')} spared`;
  const atLeast = `at least ${formatPercent(revisit.atLeast)}, in 19 runs of 20`;
  return `${saved}; an estimated ${formatPercent(revisit.current)} of the records are current${separator}${atLeast}`;
}

/** Each field with the share of records that have it. The kind is named only when there are several. */
export function describeFills(fields: Summary['fields']): string[] {
  const kindOf = (id: string): string => id.slice(0, id.indexOf('.') + 1);
  const hasOneKind = new Set(Object.keys(fields).map(kindOf)).size === 1;
  return Object.entries(fields).map(
    ([id, { filled, of }]) => `${hasOneKind ? id.slice(kindOf(id).length) : id} ${formatPercent(filled / of)}`,
  );
}

export function explainHeldBack({ heldBack, job }: Summary): string {
  if (!heldBack) return '';
  const name = /^[\w.:-]+$/.test(job) ? job : JSON.stringify(job);
  const repair = heldBack.mayBeRedesign ? ` If it was redesigned, try: warmcrawl repair --job ${name}` : '';
  return `${heldBack.reason}. If the site really is like this now, run again with --accept.${repair}`;
}

/** Nothing is wrong, but the user may want to know. */
export function advice({ leftFor, hints }: Summary): string[] {
  const hosts = Object.entries(leftFor).map(([host, links]) => `${host} (${formatCount(links)})`);
  const left = `Links to other hosts were not followed, most of them to ${hosts.join(', ')}. To follow some, add them to hosts.`;
  return hosts.length > 0 ? [left, ...hints] : hints;
}

export function statusOf({ status, heldBack }: PastRun): string {
  return heldBack ? 'held back' : status;
}

export function hitRateOf({ hitRate, replayed }: PastRun): string {
  return replayed ? 'replay' : formatPercent(hitRate);
}

/** As `+3 ~1 -0`, for a narrow column. */
export function abbreviateChanges(changes: ChangeCounts | undefined): string {
  if (!changes) return '';
  const { added, changed, removed } = changes;
  return added + changed + removed > 0
    ? `+${formatCount(added)} ~${formatCount(changed)} -${formatCount(removed)}`
    : 'none';
}

const LIMITS: Record<Summary['limits'][number], string> = {
  maxPages: 'The page limit left pages unvisited. Raise --max-pages to reach them.',
  maxDepth: 'The depth limit left pages unvisited. Raise --max-depth to reach them.',
};

/** What a reader should know before trusting the records, other than problems with single URLs. */
export function cautions({ limits, sources, cacheFaults: { corrupt, errors } }: Summary): string[] {
  const ifAny = (count: number, text: string): string[] => (count > 0 ? [text] : []);
  return [
    ...limits.map((limit) => LIMITS[limit]),
    ...ifAny(sources.stale, `${formatCount(sources.stale, 'page')} came from the cache stale, and may be out of date.`),
    ...ifAny(
      corrupt,
      `${formatCount(corrupt, 'damaged cache item')} counted as ${corrupt === 1 ? 'a miss' : 'misses'}.`,
    ),
    ...ifAny(errors, `${formatCount(errors, 'store operation')} failed, and the run went on without.`),
  ];
}

export function explainNoPage({ failures, skips, brokenLinks }: Summary): string {
  const [first] = [...failures, ...skips, ...brokenLinks];
  return first
    ? `No start URL gave a page. ${first.url}: ${first.reason}.`
    : 'The sitemaps list no page that the job includes.';
}

/** What went wrong in a run, in one sentence. Undefined for a run that is `done`. */
export function reasonOf(summary: Summary): string | undefined {
  const { status, heldBack, missedExpectations, failed, failures } = summary;
  const [first] = failures;
  if (status === 'done') return undefined;
  if (status === 'interrupted') return 'The run was interrupted.';
  if (status === 'failed') return explainNoPage(summary);
  if (heldBack) return `Held back: ${heldBack.reason}.`;
  if (missedExpectations.length > 0) return `Held back: ${missedExpectations.join('; ')}.`;
  if (first)
    return `${formatCount(failed, 'page')} failed${failed > 1 ? ', such as' : ':'} ${first.url} (${first.reason}).`;
  return 'No page gave a record, so the last ones are kept.';
}
