import { join } from 'node:path';
import { parseDuration } from '../config/quantities.js';
import type { Engine } from '../crawl/engine.js';
import { type Plan, requestFacts } from '../crawl/plan.js';
import { digest } from '../digest.js';
import { ConfigError } from '../errors.js';
import { Identity } from '../fetch/identity.js';
import { ReaderGone } from '../output/sink.js';
import { Checkpoint, type CheckpointTerms } from '../queue/checkpoint.js';
import type { LocalEntry } from '../queue/local.js';
import type { CrawlQueue } from '../queue/queue.js';
import type { Recorder } from '../replay/recorder.js';
import type { Summary } from '../report/summary.js';
import { type CrawlOptions, openLocalQueue, Pass } from './crawl.js';
import { filesOf, type RunFiles } from './files.js';
import { jobFolder } from './history.js';
import { lockJob } from './lock.js';
import { type Deliver, Results } from './results.js';

export interface RunOptions extends CrawlOptions {
  /** Starts over even if an interrupted run could be resumed. */
  fresh?: boolean | undefined;
  /** Writes every response to this WARC file. */
  record?: string | undefined;
  /** Hears that a run resumes, starts over or waits for workers. */
  onNotice?: ((message: string) => void) | undefined;
  /** Gets the run's summary and changes. If it rejects, the next run reports the same changes again. */
  deliver?: Deliver | undefined;
}

const RESUME_WITHIN = parseDuration('12h');

/** A whole run of a job: locked against a second one, resumable, and with its files put in place at the end. */
export async function runJob(engine: Engine, plan: Plan, options: RunOptions): Promise<Summary> {
  const files = filesOf(plan, options.record, engine.clock.now());
  const folder = jobFolder(engine.stateFolder, plan.name);
  const unlock = await lockJob(folder, plan.name);
  return runLocked(engine, plan, options, files, folder).finally(unlock);
}

async function runLocked(
  engine: Engine,
  plan: Plan,
  options: RunOptions,
  files: RunFiles,
  folder: string,
): Promise<Summary> {
  const pass = new Pass(engine, plan, options);
  const results = new Results({ engine, plan, files, folder, extent: extentOf(plan), deliver: options.deliver });
  let opened: { queue: CrawlQueue; recorder?: Recorder | undefined } | undefined;
  try {
    await results.open();
    opened = await openQueue(engine, plan, { ...options, record: files.record }, folder);
    const { queue, recorder } = opened;
    for await (const visit of pass.visits(queue)) await results.add(visit);
    await queue.settle();

    const summary = pass.conclude(queue);
    if (summary.status === 'done' || summary.status === 'partial') await recorder?.close();
    return await results.finish(summary, pass.tally.samples, () => queue.discard());
  } catch (error) {
    if (error instanceof ReaderGone) await opened?.queue.settle().then(() => opened?.queue.discard());
    throw error;
  } finally {
    results.discard();
    pass.end();
    await opened?.queue.close().finally(opened.recorder?.abandon);
  }
}

async function openQueue(
  engine: Engine,
  plan: Plan,
  { signal, record, fresh = false, onNotice = () => {} }: RunOptions,
  folder: string,
): Promise<{ queue: CrawlQueue; recorder?: Recorder | undefined }> {
  const { replay, queue: { resumeWithin = RESUME_WITHIN } = {} } = engine.config;
  const termsFor = (...more: unknown[]): CheckpointTerms => ({
    // A replay, as in a test, must not cost an interrupted crawl its progress.
    file: join(folder, replay === undefined ? 'checkpoint.jsonl' : 'checkpoint-replay.jsonl'),
    fingerprint: fingerprintOf(plan, more),
    fresh,
    // A file's time is the system's, whatever clock the engine goes by.
    notBefore: Date.now() - resumeWithin,
    notify: onNotice,
  });

  if (plan.distributed) {
    if (record || replay) {
      throw new ConfigError('Workers cannot record or replay. Run this crawl locally.');
    }
    const { submit } = await import('../queue/fleet/submit.js');
    return { queue: await submit(engine, plan, { terms: termsFor('distributed'), keepFor: resumeWithin, signal }) };
  }

  const account = replay === undefined && new Identity(plan, engine.variables).all();
  const checkpoint = new Checkpoint<LocalEntry>(termsFor(account, replay, record, plan.cache.offline));
  let recorder: Recorder | undefined;
  try {
    if (record) {
      const { canContinue, openRecorder } = await import('../replay/recorder.js');
      if (checkpoint.isResumed && !canContinue(record)) checkpoint.startOver("the interrupted run's recording is gone");
      recorder = await openRecorder(record, { append: checkpoint.isResumed });
    }
    if (checkpoint.isResumed) onNotice('Resuming the interrupted run. Use --fresh to start over.');
    return { queue: await openLocalQueue(engine, plan, { signal, record: recorder?.layer, checkpoint }), recorder };
  } catch (error) {
    // A run that never began was not interrupted.
    if (!checkpoint.isResumed) checkpoint.remove();
    await recorder?.abandon();
    throw error;
  }
}

/** Stands for the pages that a job reaches. */
function extentOf({ starts, follow, include, exclude, hosts, dropParams, maxDepth, maxPages, http }: Plan): string {
  const urls = Array.from(starts, (task) => task.url);
  return digest(JSON.stringify([urls, follow, include, exclude, hosts, dropParams, maxDepth, maxPages, http.robots]));
}

/** Stands for all that decides a job's records. Pace, cache and output settings may change between attempts. */
function fingerprintOf(plan: Plan, more: unknown[]): string {
  const { records, locale, version, extract, login, http } = plan;
  return digest(
    JSON.stringify([
      extentOf(plan),
      records,
      locale,
      version,
      extract?.toString(),
      login,
      http.headers,
      more,
      ...requestFacts(plan),
    ]),
  );
}
