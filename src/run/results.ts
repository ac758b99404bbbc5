import { basename, join } from 'node:path';
import type { Engine } from '../crawl/engine.js';
import { columnsOf, type Plan } from '../crawl/plan.js';
import type { ScrapedRecord, Visit } from '../crawl/task.js';
import { digest } from '../digest.js';
import { messageOf } from '../errors.js';
import { readLines } from '../lines.js';
import { type Format, formatFor, toJson } from '../output/formats.js';
import { openSink } from '../output/sink.js';
import { type Sink, StagedFile } from '../output/staged-file.js';
import type { Change, Summary } from '../report/summary.js';
import { masked } from '../secrets.js';
import { formatCount } from '../text.js';
import { ChangeFeed, MAX_RECORDS } from './change-feed.js';
import type { RunFiles } from './files.js';
import { addToHistory, lastUncached, readHistory } from './history.js';
import { routeOf } from './route.js';

/** `changes` may be read more than once, until the promise settles. */
export type Deliver = (summary: Summary, changes: Iterable<Change>) => Promise<void>;

interface Parts {
  engine: Engine;
  plan: Plan;
  files: RunFiles;
  /** The job's own folder in the state. */
  folder: string;
  extent: string;
  deliver: Deliver | undefined;
}

const CHANGES_IN_REPORT = 50;

/** All that a run writes. Every file is opened before the first request, so that a bad path costs no crawl. */
export class Results {
  readonly #staged: { discard(): void }[] = [];
  readonly #firstChanges: Change[] = [];
  #format!: Format;
  #output!: Sink;
  #feed!: ChangeFeed;
  #extras!: Record<'changes' | 'summary' | 'report', Sink | undefined>;
  #toDeliver: StagedFile | undefined;
  #uncached: Summary['uncached'];

  constructor(private readonly parts: Parts) {}

  async open(): Promise<void> {
    const { engine, plan, files, folder, extent, deliver } = this.parts;
    const history = readHistory(folder, (message) => this.#warn(message));
    this.#uncached = lastUncached(history, extent);
    // Named after the lock's folder and not the file, whose name may hold the time: a killed run's leftovers get reused.
    const sink = (path: string, purpose: keyof RunFiles): Sink =>
      this.#stage(openSink(path, `${basename(folder)}-${purpose}-${digest(folder).slice(0, 6)}`));
    const optional = (purpose: keyof RunFiles): Sink | undefined =>
      files[purpose] ? sink(files[purpose], purpose) : undefined;
    this.#format = await formatFor(files.output, plan.extract ? undefined : columnsOf(plan));
    this.#output = sink(files.output, 'output');
    this.#extras = {
      changes: optional('changes'),
      summary: optional('summary'),
      report: optional('report'),
    };
    // A replay is set against the last replay, and leaves the live site's feed alone.
    const snapshot = engine.config.replay === undefined ? 'snapshot.jsonl' : 'snapshot-replay.jsonl';
    this.#feed = this.#stage(new ChangeFeed(join(folder, snapshot), plan, routeOf(plan, engine.config)));
    this.#toDeliver = deliver && this.#stage(new StagedFile(join(folder, 'delivery')));
  }

  add(visit: Visit): Promise<void> | undefined {
    this.#feed.add(visit);
    if (visit.outcome !== 'page' || visit.records.length === 0) return undefined;
    return this.#output.write(visit.records.map((record) => this.#format.record(record)).join(''));
  }

  /**
   * The order makes a kill at any point harmless. Until the checkpoint is gone the next run writes the same files
   * again, and until the snapshot is replaced it reports the same changes again.
   */
  async finish(figures: Summary, samples: ScrapedRecord[], forgetCheckpoint: () => Promise<void>): Promise<Summary> {
    const { files, folder, extent } = this.parts;
    const isGood =
      figures.status !== 'interrupted' && figures.status !== 'failed' && figures.missedExpectations.length === 0;
    const summary: Summary = { ...figures, ...(this.#uncached && { uncached: this.#uncached }) };
    if (isGood) {
      await this.#output.write(this.#format.end());
      await this.#output.commit();
      summary.output = files.output;
      await this.#writeChanges(summary);
    }
    const isDelivered = summary.interrupted || (await this.#deliver(summary));

    const { runs } = await addToHistory(folder, summary, extent);
    await writeAll(this.#extras.summary, async () => `${toJson(summary, 2)}\n`);
    await writeAll(this.#extras.report, async () => {
      const { crawlReport } = await import('../report/html/page.js');
      return crawlReport(masked({ summary, history: runs, changes: this.#firstChanges, samples }));
    });

    if (!summary.interrupted) await forgetCheckpoint();
    // A trial on a few pages must not swallow changes that nobody has been told of.
    const isWhole = summary.complete && !this.#feed.isDetour;
    const isNewBase = isWhole || files.changes || this.parts.deliver || !this.#feed.hasEarlierRun;
    if (summary.changes && isDelivered && isNewBase) await this.#feed.commit();
    return summary;
  }

  /** Removes whatever was not put in place. */
  discard(): void {
    for (const staged of this.#staged) staged.discard();
  }

  #warn(message: string): void {
    this.parts.engine.warn(message, this.parts.plan.name);
  }

  #stage<Staged extends { discard(): void }>(staged: Staged): Staged {
    this.#staged.push(staged);
    return staged;
  }

  async #writeChanges(summary: Summary): Promise<void> {
    if (this.#feed.isOverLimit) {
      return this.#warn(`The change feed is off for a run of over ${formatCount(MAX_RECORDS, 'record')}.`);
    }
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
