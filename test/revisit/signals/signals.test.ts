import { expect, it } from 'vitest';
import { coverageKey, coverageOf } from '../../../src/revisit/signals/coverage.js';
import { detectSignals, signalKey } from '../../../src/revisit/signals/signals.js';

const card = (digest, seenOn = 'hub') => ({ seenOn, digest });
const clues = { hubs: 2, card: card('nameAAAAcostAAAA'), date: '2030-01-01' };
const last = { clues, askedAt: Date.UTC(2030, 0, 5, 12) };

// The keys are in users' revisit.jsonl: under another key, a signal would lose its score.
it.each([
  ['nothing', {}, []],
  ['a changed part', { card: card('nameAAAAcostBBBB') }, ['card:L~cost']],
  ['an added and a removed part', { card: card('nameAAAAsaleAAAA') }, ['card:L+sale', 'card:L-cost']],
  ['a card from another kind of page', { card: card('nameBBBB', 'other') }, []],
  ['no card', { card: undefined }, []],
  ['fewer hubs', { hubs: 1 }, ['gone:listing']],
  ['more hubs', { hubs: 3 }, []],
  ['a lost link', { hasLostLink: true }, ['gone:link']],
  ['another date', { date: '2030-01-02' }, ['date:moved']],
  ['no date', { date: null }, []],
])('detects the signals of %s, under their stored keys', (_what, now, keys) => {
  expect(detectSignals(last, { ...clues, hasLostLink: false, ...now }).map(signalKey)).toEqual(keys);
});

it.each([
  ['2030-01-05', ['date:late']],
  ['2030-01-05T06:00:00Z', []],
])('takes an unchanged date for a signal only if the change may have come after the request: %s', (date, keys) => {
  const dated = { ...clues, date, hasLostLink: false };
  expect(detectSignals({ ...last, clues: dated }, dated).map(signalKey)).toEqual(keys);
});

it.each([
  [{}, 'book cardL date'],
  [{ date: '' }, 'book cardL '],
  [{ card: card('nameAAAA', 'other') }, 'book  date'],
])('counts as coverage only the clues that were seen both times: %j', (now, key) => {
  expect(coverageKey(coverageOf(['book'], clues, { ...clues, ...now }))).toBe(key);
});
