import { type ChangeReader, linesOf } from '../database/readers.js';
import type { Plan } from '../job/plan.js';
import type { Ping } from '../notify/ping.js';
import type { Receiver } from '../notify/receivers.js';
import type { Resources } from '../resources/resources.js';
import type { RunOptions } from './options.js';

/** Whoever hears of a run, but for its changes file. */
export interface Audience {
  readers: ChangeReader[];
  /** Those of `notify`, which are among the readers too. */
  receivers?: Receiver[];
  ping?: Ping | undefined;
}

/** Mistakes in their settings are found here, before any request. */
export async function audienceOf(resources: Resources, plan: Plan, options: RunOptions): Promise<Audience> {
  const { deliver, dryRun, isScheduled, signal } = options;
  const { notify, webhook, sync, ping } = plan;
  if (notify) (await import('../notify/check.js')).checkReceivers(plan);
  if (dryRun) return { readers: [] };

  const readers: ChangeReader[] = [];
  if (deliver) readers.push({ name: 'deliver', take: (delivery) => deliver(delivery.summary, linesOf(delivery)) });
  if (!maySend(resources, plan)) return { readers };

  const terms = { resources, settings: plan, stop: signal };
  if (webhook && isScheduled) readers.push((await import('../notify/webhook.js')).scheduledWebhook(webhook, terms));
  const receivers = notify ? (await import('../notify/receivers.js')).receiversOf(terms) : [];
  if (notify) readers.push(...receivers.map((await import('../notify/reader.js')).notifyReader));
  if (sync) readers.push((await import('../sync/sync.js')).syncReader(resources, plan, sync));
  return { readers, receivers, ping: ping ? (await import('../notify/ping.js')).pingFor(ping, terms) : undefined };
}

/** The older `webhook` is easily taken for one that every run posts to. */
export function unusedWebhookWarning(resources: Resources, plan: Plan, options: RunOptions): string | undefined {
  if (!plan.webhook || plan.notify || options.isScheduled || options.dryRun || !maySend(resources, plan)) return;
  return 'This run will not post to the job\'s webhook, since only "warmcrawl schedule" does. For every run to post, write: notify: { via: webhook, to: URL }';
}

function maySend({ config }: Resources, { cache }: Plan): boolean {
  return !cache.offline && config.replay === undefined;
}
