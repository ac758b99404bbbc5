// Opens the queue that a run needs: local or on workers, and in rounds for `revisit`.

import { join } from 'node:path';
import { parseDuration } from '../config/quantities.js';
import { jobFolder } from '../database/open.js';
import { ConfigError } from '../errors.js';
import { headersRead } from '../extract/rule-tree.js';
import { Identity } from '../fetch/layers/identity.js';
import type { Downloads } from '../files/downloads.js';
import type { Plan } from '../job/plan.js';
import type { JobRequest } from '../job/request.js';
import { Checkpoint, type CheckpointTerms } from '../queue/checkpoint.js';
import { frontierRules } from '../queue/frontier.js';
import { type LocalEntry, LocalQueue } from '../queue/local.js';
import type { RunQueue } from '../queue/queue.js';
import type { Recorder } from '../replay/recorder.js';
import type { Resources, VisitorExtras } from '../resources/resources.js';
import { isRevisiting } from '../resources/visitor.js';
import type { RevisitQueue } from '../revisit/queue.js';
import type { Visit } from '../visit/outcome.js';
import { fingerprintOf, rulesDigestOf } from './fingerprints.js';
import type { RunOptions } from './options.js';

export interface OpenQueue extends RunQueue {
  revisit?: Pick<RevisitQueue, 'figures' | 'remember'>;
  /** Visits just these requests, after the crawl and before `settle`. It ends with false if the run was stopped. */
  ask(requests: Iterable<JobRequest>): AsyncGenerator<Visit, boolean>;
}

const RESUME_WITHIN = parseDuration('12h');

interface LocalExtras extends VisitorExtras {
  checkpoint?: Checkpoint<LocalEntry>;
  terms?: CheckpointTerms;
}

export async function openLocalQueue(resources: Resources, plan: Plan, extras: LocalExtras): Promise<OpenQueue> {
  // A replay gives its records in the same order every time, so that tests can compare them.
  const rules = frontierRules(plan, resources.config.replay !== undefined);
  const visitor = await resources.visitor(plan, extras);
  const first = new LocalQueue(plan.starts, rules, visitor, extras.checkpoint);
  // The rounds share the first one's connections, cookies and login.
  const borrowed = { ...visitor, close: async () => {} };
  const openRound = async (requests: Iterable<JobRequest>): Promise<RunQueue> =>
    new LocalQueue(requests, { width: rules.width, ordered: false }, borrowed);
  return inRounds(resources, plan, first, openRound, extras.terms);
}

/** The queue of a run that can be resumed, and its recorder. */
export async function openResumableQueue(
  resources: Resources,
  plan: Plan,
  { signal, record, fresh = false, dryRun, onNotice = () => {} }: RunOptions,
  downloads?: Downloads,
): Promise<{ queue: OpenQueue; recorder?: Recorder | undefined }> {
  const { replay, queue: { resumeWithin = RESUME_WITHIN } = {} } = resources.config;
  const folder = jobFolder(resources.stateFolder, plan.name);
  const termsFor = (...more: unknown[]): CheckpointTerms => ({
    // A replay or a dry run must not cost an interrupted run its progress.
    file: join(folder, `checkpoint${dryRun ? '-dry-run' : replay === undefined ? '' : '-replay'}.jsonl`),
    fingerprint: fingerprintOf(plan, plan.revisit ? [...more, 'revisit'] : more),
    fresh: fresh || dryRun === true,
    // A file's time is the system's, whatever clock the run goes by.
    notBefore: Date.now() - resumeWithin,
    notify: dryRun ? () => {} : onNotice,
  });

  if (plan.distributed) {
    if (record || replay) {
      throw new ConfigError('Workers cannot record or replay. Run this job locally.');
    }
    const { submit } = await import('../workers/submit.js');
    const terms = termsFor('distributed');
    const handover = { terms, keepFor: resumeWithin, signal };
    const openRound = (starts: Iterable<JobRequest>): Promise<RunQueue> =>
      submit(
        resources,
        { ...plan, starts, combinations: undefined, maxPages: undefined, maxDepth: undefined },
        { ...handover, isRound: true },
      );
    return {
      queue: await inRounds(
        resources,
        plan,
        await submit(resources, plan, handover),
        openRound,
        dryRun ? undefined : terms,
      ),
    };
  }

  const account = replay === undefined && new Identity(plan, resources.variables).all();
  const terms = termsFor(account, replay, record, plan.cache.offline);
  const checkpoint = new Checkpoint<LocalEntry>(terms);
  let recorder: Recorder | undefined;
  try {
    if (record) {
      const { canContinue, openRecorder } = await import('../replay/recorder.js');
      if (checkpoint.isResumed && !canContinue(record)) checkpoint.startOver("the interrupted run's recording is gone");
      recorder = await openRecorder(record, { append: checkpoint.isResumed, headersRead: headersRead(plan) });
    }
    if (checkpoint.isResumed) onNotice('Resuming the interrupted run. Use --fresh to start over.');
    const queue = await openLocalQueue(resources, plan, {
      signal,
      record: recorder?.layer,
      downloads,
      checkpoint,
      ...(!dryRun && { terms }),
    });
    return { queue, recorder };
  } catch (error) {
    // A run that never began was not interrupted.
    if (!checkpoint.isResumed) checkpoint.remove();
    await recorder?.abandon();
    throw error;
  }
}

async function inRounds(
  resources: Resources,
  plan: Plan,
  first: RunQueue,
  openRound: (requests: Iterable<JobRequest>) => Promise<RunQueue>,
  checkpoint: CheckpointTerms | undefined,
): Promise<OpenQueue> {
  async function* ask(requests: Iterable<JobRequest>): AsyncGenerator<Visit, boolean> {
    const round = await openRound(requests);
    try {
      for await (const { visit } of round.visits()) yield visit;
      return round.isFinished;
    } finally {
      await round.settle();
      await round.discard().finally(() => round.close());
    }
  }
  if (!plan.revisit || !isRevisiting(plan, resources.config.replay !== undefined)) return Object.assign(first, { ask });
  const { RevisitQueue } = await import('../revisit/queue.js');
  try {
    const queue = new RevisitQueue({
      first,
      openRound,
      checkpoint,
      revisit: plan.revisit,
      limits: plan,
      rules: rulesDigestOf(plan),
      now: resources.clock.now(),
      folder: jobFolder(resources.stateFolder, plan.name),
      warn: (message) => resources.warn(message, plan.name),
    });
    return Object.assign(queue, { revisit: queue, ask });
  } catch (error) {
    await first.close();
    throw error;
  }
}
