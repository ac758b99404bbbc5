import { join } from 'node:path';
import { openDownloads } from '../files/open.js';
import type { Plan } from '../job/plan.js';
import { ReaderGone } from '../output/sink.js';
import type { Summary } from '../report/summary.js';
import type { Resources } from '../resources/resources.js';
import { filesOf, type RunFiles } from './files.js';
import { extentOf, fingerprintOf } from './fingerprints.js';
import { jobFolder } from './history.js';
import { lockJob } from './lock.js';
import { openResumableQueue } from './queues.js';
import { type Deliver, Results } from './results.js';
import { type CrawlOptions, isGood, RunWatch } from './watch.js';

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
export async function runJob(resources: Resources, plan: Plan, options: RunOptions): Promise<Summary> {
  const files = filesOf(plan, options.record, resources.clock.now());
  const folder = jobFolder(resources.stateFolder, plan.name);
  const unlock = await lockJob(folder, plan.name);
  return runLocked(resources, plan, options, files, folder).finally(unlock);
}

async function runLocked(
  resources: Resources,
  plan: Plan,
  options: RunOptions,
  files: RunFiles,
  folder: string,
): Promise<Summary> {
  const watch = new RunWatch(resources, plan, options);
  const { deliver, accept = false } = options;
  const extent = extentOf(plan);
  // A range of dates that ends today is the same rule every day.
  const terms = fingerprintOf({ ...plan, today: undefined }, [resources.config.replay !== undefined], extent);
  const results = new Results({ resources, plan, files, folder, extent, terms, deliver, accept });
  let opened: Awaited<ReturnType<typeof openResumableQueue>> | undefined;
  try {
    await results.open();
    const staging = join(folder, resources.config.replay === undefined ? 'downloads' : 'downloads-replay');
    const downloads = await openDownloads(plan, resources.config, { staging });
    const withFiles: unknown[] = [];
    opened = await openResumableQueue(resources, plan, { ...options, record: files.record }, downloads);
    const { queue, recorder } = opened;
    for await (const visit of watch.visits(queue)) {
      if (downloads && visit.outcome === 'page') withFiles.push(visit.records);
      await results.add(visit);
    }
    await queue.settle();

    const summary = await watch.conclude(queue, (figures) => results.judge(figures, watch.tally.rules.unsparedFields));
    if (summary.status === 'done' || summary.status === 'partial') await recorder?.close();
    return await results.finish(summary, watch.tally.samples, async () => {
      if (isGood(summary)) downloads?.place(withFiles);
      await queue.discard();
      downloads?.drop();
    });
  } catch (error) {
    if (error instanceof ReaderGone) await opened?.queue.settle().then(() => opened?.queue.discard());
    throw error;
  } finally {
    results.discard();
    watch.end();
    await opened?.queue.close().finally(opened.recorder?.abandon);
  }
}
