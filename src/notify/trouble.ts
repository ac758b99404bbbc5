// A receiver hears of a job's trouble once, and again when it has ended.
import type { JobDatabase } from '../database/database.js';
import { ReaderNotes, THE_JOB } from '../database/reader-notes.js';
import type { Summary } from '../report/summary.js';
import { messageId, NO_CHANGES, type TroubleNews } from './bulletin.js';
import type { Receiver } from './receivers.js';

interface TroubleNote extends Omit<TroubleNews, 'state'> {
  isTold: boolean;
}

/**
 * `reason` is undefined after a good run. Trouble is noted before it is told, so a receiver that is down hears of it
 * later, even if it has ended by then.
 */
export function troubleToTell(
  notes: ReaderNotes,
  { startedAt }: Summary,
  reason: string | undefined,
): TroubleNews | undefined {
  const noted = notes.get<TroubleNote>(THE_JOB);
  if (reason === undefined) return noted && { state: 'ended', reason: noted.reason, since: noted.since };
  if (noted?.isTold) return undefined;
  const since = noted?.since ?? startedAt;
  notes.set(THE_JOB, { reason, since, isTold: false });
  return { state: 'started', reason, since };
}

export function noteAsTold(notes: ReaderNotes, { state, reason, since }: TroubleNews): void {
  notes.set(THE_JOB, state === 'started' ? { reason, since, isTold: true } : undefined);
}

/**
 * For a run that ended with an error. It tells of no changes, since they may not have been saved. Where nothing can be
 * noted, as on a full disk, the receiver is told every time rather than never.
 */
export async function tellOfError(
  receiver: Receiver,
  database: JobDatabase | undefined,
  summary: Summary,
  reason: string,
): Promise<void> {
  let notes = database && new ReaderNotes(database, receiver.name);
  let trouble: TroubleNews | undefined = { state: 'started', reason, since: summary.startedAt };
  try {
    if (notes) trouble = troubleToTell(notes, summary, reason);
  } catch {
    notes = undefined;
  }
  if (!trouble) return;
  const id = messageId(summary.job, receiver.name, trouble.since);
  await receiver.send({ id, job: summary.job, summary, trouble, ...NO_CHANGES });
  if (notes) noteAsTold(notes, trouble);
}
