import { basename, join } from 'node:path';
import { digest } from '../digest.js';
import { messageOf } from '../errors.js';
import { readLines } from '../fs/lines.js';
import type { Plan } from '../job/plan.js';
import type { ScrapedRecord } from '../job/request.js';
import { toJson } from '../output/formats.js';
import { openOutput } from '../output/output.js';
import { type Output, openSink } from '../output/sink.js';
import { type Sink, StagedFile } from '../output/staged-file.js';
import type { Change, Summary } from '../report/summary.js';
import type { Resources } from '../resources/resources.js';
import { masked } from '../secrets.js';
import { formatCount } from '../text.js';
import type { Visit } from '../visit/outcome.js';
import { ChangeFeed } from './changes/change-feed.js';
import { routeOf } from './changes/route.js';
import type { RunFiles } from './files.js';
import { addToHistory, type History, lastBaseline, lastUncached, readHistory } from './history.js';
import { baselineOf, type Collapse, findCollapse } from './verdict/guard.js';
import { hintsFor } from './verdict/hints.js';
import { LossFinder } from './verdict/losses.js';
import { isGood } from './watch.js';

/** `changes` may be read more than once, until the promise settles. */
export type Deliver = (summary: Summary, changes: Iterable<Change>) => Promise<void>;

interface Parts {
  resources: Resources;
  plan: Plan;
  files: RunFiles;
  /** The job's own folder in the state. */
  folder: string;
  /** Digests of the pages that the job reaches, and of all that decides its records. */
  extent: string;
  terms: string;
  accept: boolean;
  deliver: Deliver | undefined;
}

const CHANGES_IN_REPORT = 50;

/** All that a run writes. Every file is opened before the first request, so that a bad path costs no crawl. */
export class Results {
  readonly #staged: { discard(): void }[] = [];
  readonly #firstChanges: Change[] = [];
  #output!: Output;
  #feed!: ChangeFeed;
  #extras!: Record<'changes' | 'summary' | 'report', Sink | undefined>;
  #toDeliver: StagedFile | undefined;
  readonly #losses = new LossFinder();
  #history: History | undefined;

  constructor(private readonly parts: Parts) {}

  async open(): Promise<void> {
    const { resources, plan, files, folder, deliver } = this.parts;
    this.#history = readHistory(folder, (message) => this.#warn(message));
    // Named after the lock's folder and not the file, whose name may hold the time: a killed run's leftovers get reused.
    const stagingName = (purpose: keyof RunFiles): string =>
      `${basename(folder)}-${purpose}-${digest(folder).slice(0, 6)}`;
    const optional = (purpose: keyof RunFiles): Sink | undefined =>
      files[purpose] ? this.#stage(openSink(files[purpose], stagingName(purpose))) : undefined;
    this.#output = this.#stage(await openOutput(files.output, plan, stagingName('output')));
    this.#extras = {
      changes: optional('changes'),
      summary: optional('summary'),
      report: optional('report'),
    };
    // A replay is set against the last replay, and leaves the live site's feed alone.
    const snapshot = resources.config.replay === undefined ? 'snapshot.jsonl' : 'snapshot-replay.jsonl';
    this.#feed = this.#stage(new ChangeFeed(join(folder, snapshot), plan, routeOf(plan, resources.config)));
    this.#toDeliver = deliver && this.#stage(new StagedFile(join(folder, 'delivery')));
  }

  add(visit: Visit): Promise<void> | undefined {
    const jsons = visit.outcome === 'page' ? visit.records.map((record) => JSON.stringify(record)) : [];
    this.#feed.add(visit, jsons);
    this.#losses.add(visit);
    if (visit.outcome !== 'page' || visit.records.length === 0) return undefined;
    return this.#output.add(visit.records, jsons);
  }

  /** Sets a finished run against the last good one. Gives the collapse for which it must be held back, if any. */
  judge(summary: Summary, unspared: Summary['fields']): Collapse | undefined {
    const { plan, terms, extent, accept } = this.parts;
    if (summary.interrupted || summary.status === 'failed') return undefined;
    const last = lastBaseline(this.#history, terms, extent);
    if (!last) return undefined;
    const losses = this.#losses.losses(
      this.#feed.differences(),
      last.deadEnds,
      summary.limits.length > 0 || this.#feed.isDetour,
    );
    const collapse = plan.expect === false ? undefined : findCollapse(last, { ...summary, unspared }, losses);
    if (losses.emptiedPages > 0) {
      const pages = `${formatCount(losses.emptiedPages, 'page')} stopped giving ${losses.emptiedPages > 1 ? 'their' : 'its'} record`;
      this.#warn(
        `${pages}${losses.emptiedPages > losses.examples.length ? ', such as' : ':'} ${losses.examples.join(', ')}`,
      );
    }
    if (!collapse || !accept) return collapse;
    this.#warn(`Accepted as asked, although ${collapse.reason}.`);
    return undefined;
  }

  /**
   * The order makes a kill at any point harmless. Until the checkpoint is gone the next run writes the same files
   * again, and until the snapshot is replaced it reports the same changes again.
   */
  async finish(figures: Summary, samples: ScrapedRecord[], forgetCheckpoint: () => Promise<void>): Promise<Summary> {
    const { plan, files, folder, extent, terms, accept } = this.parts;
    const uncached = lastUncached(this.#history, extent);
    const summary: Summary = { ...figures, ...(uncached && { uncached }) };
    if (isGood(summary)) {
      await this.#output.commit();
      summary.output = files.output;
      await this.#writeChanges(summary);
      summary.hints = hintsFor(summary, plan, this.#history?.runs.at(-1));
    }
    const isDelivered = summary.interrupted || (await this.#deliver(summary));

    const { runs } = await addToHistory(
      folder,
      summary,
      extent,
      isGood(summary) ? baselineOf(summary, terms, this.#losses.deadEnds) : undefined,
    );
    await writeAll(this.#extras.summary, async () => `${toJson(summary, 2)}\n`);
    await writeAll(this.#extras.report, async () => {
      const { runReport } = await import('../report/html/page.js');
      return runReport(masked({ summary, history: runs, changes: this.#firstChanges, samples }));
    });

    if (!summary.interrupted) await forgetCheckpoint();
    // A trial on a few pages must not swallow changes that nobody has been told of.
    const isWhole = summary.complete && !this.#feed.isDetour;
    const isNewBase =
      isWhole || (accept && !this.#feed.isDetour) || files.changes || this.parts.deliver || !this.#feed.hasEarlierRun;
    if (summary.changes && isDelivered && isNewBase) await this.#feed.commit();
    return summary;
  }

  /** Removes whatever was not put in place. */
  discard(): void {
    for (const staged of this.#staged) staged.discard();
  }

  #warn(message: string): void {
    this.parts.resources.warn(message, this.parts.plan.name);
  }

  #stage<Staged extends { discard(): void }>(staged: Staged): Staged {
    this.#staged.push(staged);
    return staged;
  }

  async #writeChanges(summary: Summary): Promise<void> {
    const sinks = [this.#extras.changes, this.#toDeliver].filter((sink) => sink !== undefined);
    const wasCutShort = summary.limits.length > 0;
    const isWanted = sinks.length > 0 || this.#extras.report;
    if (!isWanted) this.#feed.count(wasCutShort);
    for (const change of isWanted ? this.#feed.changes(wasCutShort) : []) {
      if (this.#firstChanges.length < CHANGES_IN_REPORT) this.#firstChanges.push(change);
      for (const sink of sinks) await sink.write(`${toJson(change)}\n`);
    }
    await this.#extras.changes?.commit();
    summary.changes = this.#feed.counts;
  }

  async #deliver(summary: Summary): Promise<boolean> {
    const { deliver } = this.parts;
    if (!deliver || !this.#toDeliver) return true;
    this.#toDeliver.flush();
    const { stagingPath } = this.#toDeliver;
    function* changes(): Generator<Change, void> {
      for (const { bytes } of readLines(stagingPath)) yield JSON.parse(bytes.toString()) as Change;
    }
    try {
      await deliver(summary, { [Symbol.iterator]: changes });
      return true;
    } catch (error) {
      this.#warn(`${messageOf(error)} The next run reports these changes again.`);
      return false;
    }
  }
}

async function writeAll(sink: Sink | undefined, text: () => Promise<string>): Promise<void> {
  if (!sink) return;
  await sink.write(await text());
  await sink.commit();
}
