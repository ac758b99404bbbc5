// From a job's last good records to new rules for whatever a redesign broke.
import { type RecordRule, sourceOf } from '../../config/job/rules.js';
import { given } from '../../config/values.js';
import { WarmcrawlError } from '../../errors.js';
import { loadLibraries } from '../../extract/extract.js';
import { hasSeveralKinds, type Plan } from '../../job/plan.js';
import type { JobRequest } from '../../job/request.js';
import { Scope } from '../../job/scope.js';
import type { FetchOptions } from '../../scraper.js';
import { formatCount } from '../../text.js';
import { loadSearchLibraries, type Sample, spread } from '../sample.js';
import type { Site } from '../site.js';
import { agreement, repairFields } from './fields.js';
import { FollowRepair } from './follow.js';
import { type LastGood, movedTo, type RecordFields } from './last-good.js';
import { type Outcome, searchInTime } from './outcome.js';
import type { PairedRecord } from './pairing.js';
import { Scopes } from './scopes.js';

const MAX_STARTS = 2;
/** Pages of records to read. One that lists many is worth several. */
const PAGES = 40;
const RECORDS = 200;

export async function repairJob(site: Site, plan: Plan, lastGood: LastGood): Promise<Outcome> {
  await Promise.all([loadSearchLibraries(), loadLibraries(plan)]);
  const outcome: Outcome = { fixes: [], left: [] };
  const starts: JobRequest[] = [];
  for (const request of plan.starts) if (request.role === 'start' && starts.push(request) === MAX_STARTS) break;
  const [first, ...more] = starts;
  const { method, headers, body } = first?.payload ?? {};
  const firsts = first ? [await site.start(first.url, given({ method, headers, body }) as FetchOptions)] : [];
  for (const { url, payload } of more) {
    const page = payload ? undefined : await site.page(url);
    if (page) firsts.push(page);
  }
  const known = firsts[0] ? movedTo(firsts[0].url, lastGood) : lastGood;

  const scope = new Scope(plan);
  const following = new FollowRepair(site, firsts, plan.follow ?? [], known, (url) => scope.clean(url));
  if (plan.follow?.length) await following.run(outcome);

  const kinds = Object.entries(plan.records ?? {});
  for (const [kind, rule] of kinds) {
    const isOfKind = (record: RecordFields): boolean => !hasSeveralKinds(plan) || record.type === kind;
    const own: LastGood = new Map(
      [...known]
        .map(([url, records]) => [url, records.filter(isOfKind)] as const)
        .filter(([, { length }]) => length > 0),
    );
    if (own.size === 0) continue;
    const pages = await samplePages(site, own, Math.ceil(PAGES / kinds.length));
    if (pages.size === 0) {
      throw new WarmcrawlError(
        `None of the pages that gave ${kind} records could be read, such as ${[...own.keys()][0]}. If the site has new URLs, write the job anew with: warmcrawl suggest URL name=value`,
      );
    }
    const listings = rule.on ? [] : following.listings.filter((page) => !own.has(scope.clean(page.url)));
    repairRecord(
      { kind, rule, prefix: kinds.length > 1 ? `${kind}.` : '' },
      pages,
      [...own.values()].flat(),
      listings,
      outcome,
    );
  }
  return outcome;
}

async function samplePages(site: Site, known: LastGood, most: number): Promise<Map<Sample, RecordFields[]>> {
  const urls = [...known.keys()];
  const pages = new Map<Sample, RecordFields[]>();
  let records = 0;
  for (const url of new Set([...urls.filter((it) => site.has(it)), ...spread(urls, most)])) {
    const page = pages.size < most && (records < RECORDS || pages.size < 3) ? await site.page(url) : undefined;
    // A page that has gone often redirects to a listing or to the home page.
    if (!page || (page.url !== url && known.has(page.url)) || pages.has(page)) continue;
    pages.set(page, known.get(url) ?? []);
    records += known.get(url)?.length ?? 0;
  }
  return pages;
}

function repairRecord(
  { kind, rule, prefix }: { kind: string; rule: RecordRule; prefix: string },
  pages: Map<Sample, RecordFields[]>,
  known: RecordFields[],
  listings: Sample[],
  outcome: Outcome,
): void {
  const holders = [...pages].map(([context, oldRecords]) => ({ context, oldRecords }));
  const isList = holders.some(({ oldRecords }) => oldRecords.length > 1);
  // Listings need not be excluded when the records come from lists, which may have a new page, or when a required field
  // already excludes them.
  const isGuarded = isList || Object.values(rule.fields).some(({ required }) => required);
  const scopes = new Scopes(holders, rule.fields, known, isGuarded ? [] : listings);
  const unit = isList ? 'record' : 'page';
  const before = rule.each === undefined ? undefined : sourceOf(rule.each);
  let pairs: PairedRecord[] = [];

  searchInTime(`${prefix}each`, outcome, () => {
    pairs = scopes.pairs(before);
    if (!before) return;
    const [fit, held] = [scopes.fit(before), scopes.held(pairs)];
    const isBroken = fit < 0.5 || scopes.strays(before);
    const each = isBroken || held < 0.5 ? scopes.find() : undefined;
    const found = each ? scopes.pairs(each) : [];
    if (
      each &&
      (isBroken ? scopes.fit(each) > fit || scopes.strays(before) : scopes.held(found) > held + 0.2) &&
      JSON.stringify(each) !== JSON.stringify(before)
    ) {
      pairs = found;
      const evidence = agreement(Math.min(pairs.length, scopes.expected), scopes.expected, unit);
      outcome.fixes.push({ path: ['records', kind, 'each'], name: `${prefix}each`, before, rule: each, evidence });
    } else if (pairs.length === 0) {
      const reason = `the last good records are not on the ${formatCount(pages.size, 'page')} read, so no field could be checked either`;
      outcome.left.push({ name: `${prefix}each`, reason });
    } else if (scopes.strays(before))
      outcome.left.push({ name: `${prefix}each`, reason: 'it now matches on listings too' });
  });
  repairFields(rule.fields, pairs, { path: ['records', kind, 'fields'], prefix, unit, listings }, outcome);
}
