import * as fc from 'fast-check';
import { expect, it } from 'vitest';
import { Frontier } from '../../src/queue/frontier.js';

const PAGES = 14;
const urlOf = (page) => `http://host${page % 3}.example/${page}`;
const pageOf = (url) => Number(url.split('/').at(-1));
const requestFor = (page, depth) => ({ url: urlOf(page), depth });

const page = fc.nat(PAGES - 1);
const sites = fc.array(fc.array(page, { maxLength: 4 }), { minLength: PAGES, maxLength: PAGES });
const timings = fc.iterator(fc.nat(20), { minLength: Infinity });
const seeded = { seed: 11, numRuns: 300 };

/** Visits a site, finishing the running visits in the order that `timing` picks, for at most `steps` visits. */
function walk(frontier, site, timing, { steps = Infinity, journal = [] } = {}) {
  const running = [];
  const settled = [];
  let busiest = 0;
  for (let step = 0; step < steps; step++) {
    for (let ticket = frontier.take(); ticket; ticket = frontier.take()) running.push(ticket);
    if (running.length === 0) break;
    for (const host of [0, 1, 2])
      busiest = Math.max(busiest, running.filter(({ request }) => pageOf(request.url) % 3 === host).length);
    const [ticket] = running.splice(timing.next().value % running.length, 1);
    const { url, depth } = ticket.request;
    const links = site[pageOf(url)].map((link) => requestFor(link, depth + 1)).filter((link) => frontier.isNew(link));
    const findings = { visit: { outcome: 'page', url, finalUrl: url }, links };
    journal.push([ticket.id, findings]);
    settled.push(...frontier.accept(ticket.id, findings).map((visit) => pageOf(visit.url)));
    frontier.leave(ticket);
  }
  return { settled, busiest, journal };
}

function started(rules) {
  const frontier = new Frontier({ width: 2, ordered: false, ...rules });
  frontier.admit([requestFor(0, 0)]);
  return frontier;
}

function breadthFirst(site, maxDepth = Infinity) {
  const depths = new Map([[0, 0]]);
  for (const [from, depth] of depths) {
    for (const link of depth < maxDepth ? site[from] : []) if (!depths.has(link)) depths.set(link, depth + 1);
  }
  return [...depths.keys()];
}

it('visits each reachable page once, with no more at a time on a host than allowed', async () => {
  await fc.assert(
    fc.property(sites, timings, (site, timing) => {
      const { settled, busiest } = walk(started(), site, timing);
      expect(settled.toSorted()).toEqual(breadthFirst(site).toSorted());
      expect(busiest).toBeLessThanOrEqual(2);
    }),
    seeded,
  );
});

it('cuts a limited crawl at the same pages whatever the timing, requests no others, and names the limit', async () => {
  await fc.assert(
    fc.property(sites, timings, fc.integer({ min: 1, max: PAGES }), fc.nat(4), (site, timing, maxPages, maxDepth) => {
      const frontier = started({ ordered: true, maxPages, maxDepth });
      const { settled, journal } = walk(frontier, site, timing);
      const withinDepth = breadthFirst(site, maxDepth);
      expect(settled).toEqual(withinDepth.slice(0, maxPages));
      expect(journal).toHaveLength(settled.length);
      expect(frontier.isFinished).toBe(true);
      expect(frontier.limits.length > 0).toBe(settled.length < breadthFirst(site).length);
    }),
    seeded,
  );
});

it('goes on from any point of its journal without repeating or losing a page', async () => {
  await fc.assert(
    fc.property(sites, timings, fc.nat(PAGES), fc.boolean(), (site, timing, steps, ordered) => {
      const { journal } = walk(started({ ordered }), site, timing, { steps });
      const resumed = started({ ordered });
      const restored = journal.flatMap(([id, findings]) => resumed.restore(id, findings)).map(({ url }) => pageOf(url));
      const rest = walk(resumed, site, timing);
      expect([...restored, ...rest.settled].toSorted()).toEqual(breadthFirst(site).toSorted());
      expect(journal.length + rest.journal.length).toBe(breadthFirst(site).length);
    }),
    seeded,
  );
});

it('numbers the requests of a long list as release 0.1 did, which read it all at once', () => {
  const STARTS = 50_010;
  const frontier = new Frontier({ width: 1, ordered: false });
  frontier.admit(Array.from({ length: STARTS }, (_, page) => requestFor(page, 0)));
  const [linked, unlinked, last] = [STARTS + 1, STARTS + 2, STARTS + 3];
  const earlier = [
    { landsOn: STARTS - 1, links: [linked] },
    { landsOn: linked, links: [] },
    { landsOn: unlinked, links: [unlinked, last] },
  ];
  for (const [id, { landsOn, links }] of earlier.entries()) {
    const visit = { outcome: 'page', url: urlOf(id), finalUrl: urlOf(landsOn) };
    frontier.restore(id, { visit, links: links.map((link) => requestFor(link, 1)) });
  }
  const pages = [];
  for (let ticket = frontier.take(); ticket; ticket = frontier.take()) {
    const { url } = ticket.request;
    pages[ticket.id] = pageOf(url);
    frontier.accept(ticket.id, { visit: { outcome: 'page', url, finalUrl: url }, links: [] });
    frontier.leave(ticket);
  }
  expect(pages.slice(STARTS - 2)).toEqual([STARTS - 2, STARTS - 1, linked, last]);
  expect(Object.keys(pages)).toHaveLength(STARTS + 2 - earlier.length);
});
