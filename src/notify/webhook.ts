// Webhooks, which give a program every change as JSON.
import { createHmac } from 'node:crypto';
import type { Clock } from '../clock.js';
import type { ChangeReader } from '../database/readers.js';
import { linesOf } from '../database/readers.js';
import { messageOf, WarmcrawlError } from '../errors.js';
import type { Change } from '../report/summary.js';
import type { Send } from './bulletin.js';
import { ReceiverUrl, type SendTerms } from './http.js';

/** Undefined unless the secret is written as the Standard Webhooks specification has it. */
export function keyOf(secret: string): Buffer | undefined {
  const base64 = secret.replace(/^whsec_/, '');
  const key = Buffer.from(base64, 'base64');
  return key.length > 0 && key.toString('base64').replace(/=+$/, '') === base64.replace(/=+$/, '') ? key : undefined;
}

/** With a `key`, it is signed to the Standard Webhooks specification. */
export function toWebhook(receiver: ReceiverUrl, key: Buffer | undefined, clock: Clock): Send {
  return ({ id, job, summary, trouble = null, news }) => {
    const body = bodyOf({ type: summary ? 'run' : 'test', job, trouble, summary }, news);
    const timestamp = String(Math.floor(clock.now() / 1000));
    const hmac = key && createHmac('sha256', key).update(`${id}.${timestamp}.`);
    if (hmac) for (const part of body) hmac.update(part);
    const signature = hmac && { 'webhook-signature': `v1,${hmac.digest('base64')}` };
    return receiver.send({ headers: { 'webhook-id': id, 'webhook-timestamp': timestamp, ...signature }, body });
  };
}

/** The job's `webhook`, which `schedule` posts to after every run, whatever has changed. */
export function scheduledWebhook(written: string, terms: SendTerms): ChangeReader {
  const receiver = new ReceiverUrl(written, ['webhook'], terms);
  return {
    name: 'webhook',
    take: (delivery) =>
      receiver.send({ body: bodyOf({ summary: delivery.summary }, linesOf(delivery)) }).catch((error: unknown) => {
        throw new WarmcrawlError(`The webhook at ${receiver.url.origin} failed: ${messageOf(error)}.`);
      }),
  };
}

/** The JSON of `head` with the key `changes` added. */
function bodyOf(head: object, changes: Iterable<Change>): Iterable<string> {
  return {
    *[Symbol.iterator]() {
      yield `${JSON.stringify(head).slice(0, -1)},"changes":[`;
      let separator = '';
      for (const change of changes) {
        yield separator + JSON.stringify(change);
        separator = ',';
      }
      yield ']}';
    },
  };
}
