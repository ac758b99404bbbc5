import type { Engine } from '../crawl/engine.js';
import type { Plan } from '../crawl/plan.js';
import { ReaderGone } from '../output/sink.js';
import type { Summary } from '../report/summary.js';
import { type CrawlOptions, Pass } from './crawl.js';
import { filesOf, type RunFiles } from './files.js';
import { extentOf, fingerprintOf } from './fingerprints.js';
import { jobFolder } from './history.js';
import { lockJob } from './lock.js';
import { openResumableQueue } from './queues.js';
import { type Deliver, Results } from './results.js';

export interface RunOptions extends CrawlOptions {
  /** Starts over even if an interrupted run could be resumed. */
  fresh?: boolean | undefined;
  /** Takes a run that would be held back as collapsed. */
  accept?: boolean | undefined;
  /** Writes every response to this WARC file. */
  record?: string | undefined;
  /** Hears that a run resumes, starts over or waits for workers. */
  onNotice?: ((message: string) => void) | undefined;
  /** Gets the run's summary and changes. If it rejects, the next run reports the same changes again. */
  deliver?: Deliver | undefined;
}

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
  const { deliver, accept = false } = options;
  const extent = extentOf(plan);
  // A range of dates that ends today is the same rule every day.
  const terms = fingerprintOf({ ...plan, today: undefined }, [engine.config.replay !== undefined], extent);
  const results = new Results({ engine, plan, files, folder, extent, terms, deliver, accept });
  let opened: Awaited<ReturnType<typeof openResumableQueue>> | undefined;
  try {
    await results.open();
    opened = await openResumableQueue(engine, plan, { ...options, record: files.record });
    const { queue, recorder } = opened;
    for await (const visit of pass.visits(queue)) await results.add(visit);
    await queue.settle();

    const summary = await pass.conclude(queue, (figures) => results.judge(figures, pass.tally.rules.unsparedFields));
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
