import { join } from 'node:path';
import type { JobDatabase } from '../database/database.js';
import { changesOf } from '../database/log.js';
import type { ChangeReader } from '../database/readers.js';
import { keptRecords, recordsOf, stagedRecords } from '../database/records.js';
import { lastRuns, lastUncached, noteIfUncached, pastRunOf, saveRun } from '../database/runs.js';
import { AlreadyRunning, messageOf } from '../errors.js';
import type { Downloads } from '../files/downloads.js';
import { openDownloads } from '../files/open.js';
import { describeLargeLoss } from '../guard/collapse.js';
import type { Plan } from '../job/plan.js';
import { ReaderGone } from '../output/sink.js';
import type { PastRun, Summary } from '../report/summary.js';
import type { Resources } from '../resources/resources.js';
import { mask } from '../secrets.js';
import { Deliveries } from './deliveries.js';
import { extentOf } from './fingerprints.js';
import { hintsFor } from './hints.js';
import { JudgedRun } from './judged-run.js';
import type { RunOptions } from './options.js';
import type { RunPaths } from './paths.js';
import { type OpenQueue, openResumableQueue } from './queues.js';
import { Route } from './route.js';
import { RunFiles } from './run-files.js';
import { lostStateHint } from './state-store/open.js';
import type { StateStore } from './state-store/state-store.js';
import { isGood, type RunWatch } from './watch.js';

export interface JobRunParts {
  resources: Resources;
  plan: Plan;
  options: RunOptions;
  paths: RunPaths;
  /** The job's own folder in the state. */
  folder: string;
  database: JobDatabase;
  watch: RunWatch;
  readers: ChangeReader[];
  store: StateStore | undefined;
}

/** One run of a job whose lock is held and whose database is open: it crawls, commits and publishes. */
export class JobRun {
  readonly #files: RunFiles;
  readonly #judged: JudgedRun;
  readonly #hadState: boolean;
  #downloads: Downloads | undefined;
  /** Its row in the database, once it has one. */
  #saved: { id: number; run: PastRun } | undefined;

  constructor(private readonly parts: JobRunParts) {
    const { resources, plan, options, paths, database, watch } = parts;
    const { accept = false } = options;
    const route = new Route(plan, resources.config, database, resources.options.configFile);
    const move = route.checkSite(accept);
    if (move) watch.warn(move);
    this.#files = new RunFiles(plan, paths);
    this.#hadState = database.hasBaseline;
    this.#judged = new JudgedRun({ database, plan, route, now: watch.startedAt, accept, warn: watch.warn });
  }

  async run(): Promise<Summary> {
    const { resources, plan, options, paths, watch } = this.parts;
    let opened: Awaited<ReturnType<typeof openResumableQueue>> | undefined;
    try {
      await this.#prepare();
      opened = await openResumableQueue(resources, plan, { ...options, record: paths.record }, this.#downloads);
      const { queue, recorder } = opened;
      const summary = await this.#crawl(queue);
      if (summary.status === 'done' || summary.status === 'partial') await recorder?.close();
      const { seqBefore, deliveries } = this.#commit(summary);
      await this.#publish(summary, deliveries, seqBefore, queue);
      return watch.withWarnings(summary);
    } catch (error) {
      if (error instanceof ReaderGone) await this.#forget(opened?.queue);
      else if (!(error instanceof AlreadyRunning)) this.#noteFailure(error);
      throw error;
    } finally {
      this.#files.discard();
      await opened?.queue.close().finally(opened.recorder?.abandon);
    }
  }

  async #prepare(): Promise<void> {
    const { resources, plan, options, paths, folder, database } = this.parts;
    const isReplay = resources.config.replay !== undefined;
    if (!options.dryRun) await this.#files.open(folder);
    const notice = database.hasBaseline || isReplay ? undefined : await this.#judged.adoptLastOutput(paths.output);
    if (notice) options.onNotice?.(notice);

    const staging = join(folder, `downloads${options.dryRun ? '-dry-run' : isReplay ? '-replay' : ''}`);
    this.#downloads = await openDownloads(plan, resources.config, { staging, isDryRun: options.dryRun });
    // The last run may have been killed between its commit and this step.
    this.#placeDownloads();
  }

  /** Stages every visit, and has the guard judge the result. */
  async #crawl(queue: OpenQueue): Promise<Summary> {
    const { resources, plan, watch } = this.parts;
    const judged = this.#judged;
    await judged.staged.during(async () => {
      for await (const { visit, isResumed } of queue.visits()) {
        judged.staged.add(visit);
        await this.#files.stream(watch.add(visit, { isResumed, waiting: queue.waiting }));
      }
    });
    const canAsk = !plan.cache.offline && resources.config.replay === undefined;
    const recheck = canAsk ? watch.rechecks(queue, (records) => this.#files.stream(records)) : undefined;
    const limits = queue.isFinished ? await judged.weigh(queue.limits, recheck) : undefined;
    await queue.settle();
    if (!limits) return watch.conclude(queue, { isInterrupted: true });

    for (const { visit, reason } of judged.guard?.falseEnds ?? []) {
      watch.add({ outcome: 'failed', url: visit.url, reason }, { waiting: 0 });
    }
    return watch.conclude(queue, {
      limits,
      records: judged.records,
      judge: (figures) => judged.judge(figures),
      distrusted: judged.guard?.distrusted(),
    });
  }

  /** One transaction takes the run's records if it was good, and its figures in any case. */
  #commit(summary: Summary): { seqBefore: number; deliveries: Deliveries } {
    const { plan, options, paths, database, watch, store } = this.parts;
    const extent = extentOf(plan);
    const uncached = lastUncached(database, extent);
    if (uncached) summary.uncached = uncached;
    return database.sql.transaction(() => {
      const seqBefore = database.lastSeq;
      const readers = [...this.parts.readers, ...(this.#files.changes ? [this.#files.changes] : [])];
      const deliveries = new Deliveries(database, this.#judged.identity, readers);
      if (isGood(summary)) {
        summary.changes = this.#judged.commit(watch.figures);
        if (!options.dryRun) summary.output = mask(paths.output);
        // A run that has confirmed nothing at all is no clean run, even if there was too little to hold it back.
        if (summary.records === 0 && summary.changes.unchecked > 0 && this.#judged.isWhole) summary.status = 'partial';
        summary.hints = [
          ...hintsFor(summary, plan, database),
          ...(this.#hadState || store ? [] : lostStateHint(summary, watch.tally.cachedPages)),
        ];
      }
      const run = pastRunOf(summary);
      this.#saved = { id: saveRun(database, run), run };
      database.setFact('job', plan.name);
      noteIfUncached(database, summary, extent);
      return { seqBefore, deliveries };
    });
  }

  /**
   * The order makes a kill at any point harmless. Until the checkpoint is gone the next run writes the same files
   * again, and until a reader's cursor has moved it gets the same changes again.
   */
  async #publish(summary: Summary, deliveries: Deliveries, seqBefore: number, queue: OpenQueue): Promise<void> {
    const { options, database, watch, store } = this.parts;
    const files = this.#files;
    let confirmChangesFile: (() => void) | undefined;
    const isKept = isGood(summary) && !options.dryRun;
    if (isKept) await queue.revisit?.remember();
    if (store && !options.dryRun && !summary.interrupted) {
      // No reader may get a change that the next machine would not know of, or not know to be in doubt.
      deliveries.offer([...this.parts.readers, ...(isKept && files.changes ? [files.changes] : [])]);
      await store.save(database);
      store.warnIfLarge();
    }
    if (isKept) {
      this.#placeDownloads();
      await files.writeOutput(this.#output());
      confirmChangesFile = files.changes && (await deliveries.give(files.changes, summary));
      // The file may tell of a loss that an earlier run committed, and whose warning went to nobody.
      const removed = files.changes?.removed ?? 0;
      const largeLoss =
        removed > (summary.changes?.removed ?? 0) && describeLargeLoss(removed, removed + summary.records);
      if (largeLoss) watch.warn(largeLoss);
    }
    for (const { change } of options.onChange ? changesOf(database, { after: seqBefore }) : [])
      options.onChange?.(change);
    if (!summary.interrupted) await this.#deliver(deliveries, summary);

    await files.writeFigures(watch.withWarnings(summary), () => ({
      history: lastRuns(database),
      changes: changesOf(database, { after: seqBefore }).map(({ change }) => change),
      samples: watch.tally.samples,
    }));
    if (summary.interrupted && !options.dryRun) return;
    await this.#forget(queue);
    // Last of all, since the next run replaces the file, and a script reads it only after a run that has ended.
    confirmChangesFile?.();
  }

  /** A reader that fails does not fail the run, but `status` must not call the job healthy. */
  async #deliver(deliveries: Deliveries, summary: Summary): Promise<void> {
    const { database, readers, watch } = this.parts;
    const failures = await deliveries.giveAll(readers, watch.withWarnings(summary));
    failures.forEach(watch.warn);
    if (failures.length === 0 || !this.#saved) return;
    saveRun(database, { ...this.#saved.run, undelivered: mask(failures.join('\n')) }, this.#saved.id);
  }

  /** The next run then starts over. */
  async #forget(queue: OpenQueue | undefined): Promise<void> {
    await queue?.settle();
    await queue?.discard();
    this.#downloads?.drop();
  }

  /** A partial run writes only what it found. */
  #output(): Iterable<string> {
    const { database, plan } = this.parts;
    const { isWhole } = this.#judged;
    if (this.#files.isStreaming) return isWhole ? keptRecords(database) : [];
    return isWhole ? recordsOf(database, plan) : stagedRecords(database, plan);
  }

  #placeDownloads(): void {
    const { database } = this.parts;
    this.#downloads?.place({
      *[Symbol.iterator]() {
        for (const json of recordsOf(database)) yield JSON.parse(json);
      },
    });
  }

  /** Leaves the reason in the job's history, where the database still works. */
  #noteFailure(error: unknown): void {
    const { resources, database, watch } = this.parts;
    const { pages, records, failed } = watch.tally.counts;
    const startedAt = new Date(watch.startedAt).toISOString();
    const durationMs = resources.clock.now() - watch.startedAt;
    const { id, run = { startedAt, durationMs, pages, records, failed, hitRate: 0 } } = this.#saved ?? {};
    try {
      saveRun(database, { ...run, status: 'failed', reason: mask(messageOf(error)) }, id);
    } catch {
      // The error that ended the run is the one to report.
    }
  }
}
