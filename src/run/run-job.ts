import type { JobDatabase } from '../database/database.js';
import { jobFolder, openCopy, openToWrite } from '../database/open.js';
import { absorbStandby, openStandby } from '../database/standby.js';
import { AlreadyRunning, ConfigError, messageOf } from '../errors.js';
import type { Plan } from '../job/plan.js';
import { ReaderGone } from '../output/sink.js';
import type { Summary } from '../report/summary.js';
import type { Resources } from '../resources/resources.js';
import { mask } from '../secrets.js';
import { JobRun } from './job-run.js';
import { lockJob } from './lock.js';
import type { RunOptions } from './options.js';
import { pathsOf } from './paths.js';
import { type Audience, audienceOf, unusedWebhookWarning } from './readers.js';
import { RunNote } from './run-note.js';
import { stateStoreOf } from './state-store/open.js';
import { RunWatch } from './watch.js';

/** A whole run of a job: locked against a second one, resumable, and committed to the job's database at the end. */
export async function runJob(resources: Resources, plan: Plan, given: RunOptions): Promise<Summary> {
  const { dryRun, record } = given;
  if (dryRun && record) throw new ConfigError('A dry run writes nothing. Drop --dry-run or --record.');
  const paths = pathsOf(plan, record, resources.clock.now());
  const folder = jobFolder(resources.stateFolder, plan.name);
  const isReplay = resources.config.replay !== undefined;
  const note = dryRun || isReplay ? undefined : new RunNote(folder, resources.clock);
  const refuse = (error: unknown): never => {
    note?.fail(error);
    throw error;
  };
  const audience = await audienceOf(resources, plan, given).catch(refuse);
  const store = await stateStoreOf(resources, plan.name, plan).catch(refuse);

  await using cleanUp = new AsyncDisposableStack();
  const watch = cleanUp.adopt(new RunWatch(resources, plan, given), (own) => own.end());
  const unusedWebhook = unusedWebhookWarning(resources, plan, given);
  if (unusedWebhook) watch.warn(unusedWebhook);
  let database: JobDatabase | undefined;
  /** Saves what the readers have taken, and the figures of a run that was not kept. */
  const saveState = async (): Promise<void> => {
    if (store && database && !dryRun) await store.save(database).catch((error) => watch.warn(messageOf(error)));
  };

  try {
    cleanUp.defer(await lockJob(folder, plan.name));
    if (note) cleanUp.defer(note.begin(watch.startedAt));
    cleanUp.defer(() => store?.close());
    // What an interrupted run has left here is out of date once another machine has run the job.
    const options = (await store?.checkOut()) ? { ...given, fresh: true } : given;
    database = await (dryRun ? openCopy : openToWrite)({ folder, isReplay, settings: plan, warn: watch.warn });
    cleanUp.adopt(database, (own) => own.close());
    if (!dryRun && !isReplay) await absorbStandby(folder, database);

    const parts = { resources, plan, options, paths, folder, database, watch, store, readers: audience.readers };
    const summary = await new JobRun(parts).run();
    await saveState();
    if (!summary.interrupted) await audience.ping?.(summary.status === 'done');
    return watch.withWarnings(summary);
  } catch (error) {
    if (error instanceof AlreadyRunning || error instanceof ReaderGone) throw error;
    note?.fail(error);
    await tellOfError(audience, mask(messageOf(error)), watch, database ?? folder);
    await saveState();
    throw error;
  }
}

/** `place` is the job's database, or its folder if the run did not get that far. */
async function tellOfError(
  { receivers = [], ping }: Audience,
  reason: string,
  watch: RunWatch,
  place: JobDatabase | string,
): Promise<void> {
  await ping?.(false);
  const listening = receivers.filter(({ when }) => when.includes('trouble'));
  if (listening.length === 0) return;
  const trouble = await import('../notify/trouble.js');
  const database = typeof place === 'string' ? await openStandby(place) : place;
  const summary = watch.failedSummary();
  const warn = (error: unknown): void => watch.warn(messageOf(error));
  await Promise.all(listening.map((receiver) => trouble.tellOfError(receiver, database, summary, reason).catch(warn)));
  if (database !== place) database?.close();
}
