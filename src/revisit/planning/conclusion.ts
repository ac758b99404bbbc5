// What a run that has ended well leaves for the next.
import type { Lessons, Memory, Past, Remembered } from '../memory.js';
import { isVisited, type Page } from '../page.js';
import type { Beliefs, BeliefTerms, Knowledge } from './beliefs.js';
import { either } from './misses.js';
import { SEEN_ON } from './signals.js';

interface Terms extends BeliefTerms {
  sitemapsAreWhole: boolean;
}

const RUNS_KEPT = 6;
/** In multiples of `within`: how long a page that no run reaches is remembered. */
const FORGOTTEN_AFTER = 3;

/** The pasts are worked out one at a time, as they are read. */
export function conclusionOf(knowledge: Knowledge, beliefs: Beliefs, terms: Terms): Memory {
  return { lessons: lessonsAfter(knowledge, beliefs, terms), pages: pastsAfter(knowledge, beliefs, terms) };
}

function lessonsAfter({ lessons, graph }: Knowledge, { wave }: Beliefs, { rules, now }: Terms): Lessons {
  // A run within the TTL, such as a trial of a selector, says nothing of the job's rhythm.
  if (lessons.runs.length > 0 && !graph.pages.some(({ state }) => state !== 'kept')) return { ...lessons, rules };
  return { ...lessons, rules, runs: [...lessons.runs, now].slice(-RUNS_KEPT), hadWave: wave.isLikely };
}

function* pastsAfter({ graph, pasts }: Knowledge, beliefs: Beliefs, terms: Terms): Generator<Remembered, void> {
  for (const page of graph.all()) {
    const wasSeen = page.isFound && isVisited(page) && page.outcome !== 'failed';
    const entry = wasSeen ? pastAfter(page, pasts.get(page), beliefs, terms) : pasts.entryOf(page);
    if (entry && terms.now - entry[1].askedAt <= FORGOTTEN_AFTER * terms.within) yield entry;
  }
}

function pastAfter(page: Page, before: Past | undefined, beliefs: Beliefs, terms: Terms): Remembered {
  const { state, copy, card, date } = page;
  const { now, sitemapsAreWhole } = terms;
  const isAsked = state === 'asked';
  const past = before ?? newPast(isAsked ? now : (copy.fetchedAt ?? 0), copy.content, date);
  if (isAsked) {
    past.wasEmptied = page.records === 0 && copy.content !== past.content;
    past.content = copy.content;
    past.doubt = 0;
    // A resumed run got some of its answers hours ago.
    past.askedAt = copy.fetchedAt !== undefined && copy.fetchedAt > past.askedAt ? Math.min(now, copy.fetchedAt) : now;
  } else {
    if (state === 'spared' && beliefs.wave.isLikely) past.doubt = either(past.doubt, beliefs.wave.share);
    // News that could not be acted on, as within the TTL, must still be news in the next run.
    const isPending = beliefs.signalsFor(page).length > 0 || (page.outcome === 'sitemap' && date !== past.date);
    if (isPending) return [copy.id, past];
  }
  past.listings = page.listings;
  if (card !== '' && (isAsked || card[0] === SEEN_ON.listing || past.card[0] !== SEEN_ON.listing)) past.card = card;
  if (date !== null || (sitemapsAreWhole && isAsked)) past.date = date;
  return [copy.id, past];
}

function newPast(askedAt: number, content: string, date: string | null): Past {
  const evidence = { quiet: 0, changes: 0, changeTime: 0 };
  return { askedAt, content, wasEmptied: false, doubt: 0, listings: 0, card: '', date, ...evidence };
}
