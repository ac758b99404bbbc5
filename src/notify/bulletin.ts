import { digest } from '../digest.js';
import type { FieldComparer } from '../report/changes.js';
import type { Change, Summary } from '../report/summary.js';
import type { News } from './news.js';

/** A spell of bad runs. */
export interface TroubleNews {
  state: 'started' | 'ended';
  reason: string;
  /** The start of its first run, in ISO 8601. */
  since: string;
}

/** All that one message tells one receiver, before it is put into words. */
export interface Bulletin {
  /** The same when a message is sent again. */
  id: string;
  job: string;
  /** Absent in a test message. */
  summary?: Summary;
  trouble?: TroubleNews | undefined;
  counts: Record<Change['change'], number>;
  /** Those for which a condition has fired come first. It can be read more than once. */
  news: Iterable<News>;
  comparer: FieldComparer;
}

/** Rejects with the reason, as the end of a sentence. */
export type Send = (bulletin: Bulletin) => Promise<void>;

export const NO_CHANGES: Pick<Bulletin, 'counts' | 'news' | 'comparer'> = {
  counts: { added: 0, changed: 0, removed: 0 },
  news: [],
  comparer: { changedFields: () => [] },
};

export function messageId(...content: unknown[]): string {
  return `msg_${digest(JSON.stringify(content))}`;
}
