import { hash } from 'node:crypto';
import { expect, it, onTestFinished, vi } from 'vitest';
import { RevisitQueue } from '../../../src/revisit/queue.js';
import { tempFolder } from '../../support/folder.js';
import { DAY } from '../../support/nightly.js';
import { queueOf } from '../simulation.js';

const PAGES = 300;
const NIGHTS = 48;

/** Watches an invented list of URLs with no signal. `chanceOn(night)` gives each page's chance of a change. */
async function watch(chanceOn) {
  const folder = tempFolder();
  let draws = 0;
  const random = () => hash('sha1', `${draws++}`, 'buffer').readUInt32BE() / 2 ** 32;
  const spy = vi.spyOn(Math, 'random').mockImplementation(random);
  onTestFinished(() => spy.mockRestore());
  const [live, cached] = [Array(PAGES).fill(0), []];
  const starts = live.map((_, page) => ({ url: `https://shop.test/item/${page}`, role: 'start', page }));
  const nights = [];
  for (let night = 0; night < NIGHTS; night++) {
    const chanceOf = chanceOn(night, random);
    for (const page of live.keys()) if (random() < chanceOf(page)) live[page]++;
    let requests = 0;
    function visitOf(request) {
      const { url, page, asked } = request;
      if (page === undefined) return { outcome: 'skipped', url };
      const how = asked || night === 0 ? 'asked' : 'spared';
      if (how === 'asked') [cached[page], requests] = [live[page], requests + 1];
      const trace = { request, how, content: `${cached[page]}`, links: [], kinds: ['item'] };
      return { outcome: 'page', url, finalUrl: url, records: [{ version: cached[page] }], trace };
    }
    const queue = new RevisitQueue({
      first: queueOf(starts, visitOf),
      openRound: async (round) => queueOf(round, visitOf),
      revisit: { within: 14 * DAY, current: 0.99 },
      ...{ limits: {}, rules: '', now: Date.UTC(2030, 0, night), folder },
    });
    await Array.fromAsync(queue.visits());
    await queue.remember().finally(() => queue.close());
    const truth = live.filter((version, page) => version === cached[page]).length / PAGES;
    nights.push({ ...queue.figures, truth, cost: requests / PAGES });
  }
  return (figure) => nights.slice(8).reduce((sum, night) => sum + figure(night), 0) / (NIGHTS - 8);
}

it.each([
  ['hardly changes', () => () => 0.001, 0.25],
  ['has a few busy pages', () => (page) => (page % 20 === 0 ? 0.4 : 0.001), 0.3],
  ['has a weekly sale', (night) => () => (night % 7 === 3 ? 0.4 : 0.001), 0.45],
  [
    'changes in small bursts',
    (_, random) =>
      (
        (share) => () =>
          share
      )(random() < 0.2 ? 0.05 : 0.0005),
    0.5,
  ],
])(
  'is honest about a site that %s',
  async (_habit, chanceOn, mostCost) => {
    const mean = await watch(chanceOn);
    expect(mean(({ truth }) => truth)).toBeGreaterThan(0.989);
    expect(mean(({ current, truth }) => current - truth)).toBeLessThan(0.003);
    expect(mean(({ atLeast, truth }) => Number(truth >= atLeast))).toBeGreaterThanOrEqual(0.95);
    expect(mean(({ atLeast }) => atLeast)).toBeGreaterThan(0.95);
    expect(mean(({ cost }) => cost)).toBeLessThan(mostCost);
  },
  60_000,
);
