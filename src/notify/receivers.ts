import { DEFAULT_WHEN, type ReceiverRule, type When } from '../config/job/notify.js';
import { expandVariables } from '../config/variables.js';
import { digest } from '../digest.js';
import { ConfigError, type ConfigProblem, messageOf, WarmcrawlError } from '../errors.js';
import type { Send } from './bulletin.js';
import { toDiscord, toNtfy, toSlack } from './chat.js';
import { ReceiverUrl, type SendTerms } from './http.js';
import { toMail } from './mail.js';
import { keyOf, toWebhook } from './webhook.js';

export interface Receiver {
  /** Names it to the user, as `notify[0] (slack)`. */
  label: string;
  /** Names its cursor. */
  name: string;
  when: When;
  /** Rejects with a sentence for the user. */
  send: Send;
}

const CHATS = { slack: toSlack, discord: toDiscord, ntfy: toNtfy };

/** Fills in the variables of the job's `notify`, and refuses what is wrong with them. It sends nothing. */
export function receiversOf(terms: SendTerms): Receiver[] {
  const rules = terms.settings.notify ?? [];
  return rules.map((rule, index) => {
    const { via, to, when = DEFAULT_WHEN } = rule;
    const label = `notify[${index}] (${via})`;
    const send = senderFor(rule, ['notify', index], terms);
    // `to` counts as it is written, so news that waits is not lost when a variable gets a new URL.
    const twins = rules.slice(0, index).filter((other) => other.via === via && other.to === to).length;
    return {
      label,
      name: `notify:${digest(JSON.stringify([via, to, twins]))}`,
      when,
      send: (bulletin) =>
        send(bulletin).catch((error: unknown) => {
          throw new WarmcrawlError(`The message to ${label} failed: ${messageOf(error)}.`);
        }),
    };
  });
}

function senderFor(rule: ReceiverRule, path: ConfigProblem['path'], terms: SendTerms): Send {
  const { variables, clock } = terms.resources;
  function read<Value>(
    key: 'to' | 'from' | 'smtp' | 'secret',
    parse: (text: string) => Value | undefined,
    expected: string,
  ): Value {
    const value = parse(expandVariables(rule[key] ?? '', variables, [...path, key]).trim());
    if (value === undefined) throw new ConfigError([{ path: [...path, key], message: `expected ${expected}` }]);
    return value;
  }

  if (rule.via === 'mail') {
    const server = read('smtp', smtpUrl, 'smtp://user:password@host:587, or smtps:// for port 465');
    const from = read('from', mailAddresses, 'a mail address');
    return toMail({ server, from, to: read('to', mailAddresses, 'mail addresses, with commas between') }, terms);
  }
  const receiver = new ReceiverUrl(rule.to, [...path, 'to'], terms);
  if (rule.via !== 'webhook') return CHATS[rule.via](receiver);
  const expected = 'whsec_ and then a key in base64. "openssl rand -base64 32" makes one';
  return toWebhook(receiver, rule.secret ? read('secret', keyOf, expected) : undefined, clock);
}

function smtpUrl(text: string): URL | undefined {
  const url = URL.parse(text);
  return url?.hostname && /^smtps?:$/.test(url.protocol) ? url : undefined;
}

function mailAddresses(text: string): string | undefined {
  return /[^\s@]@[^\s@]/.test(text) && !text.includes('://') ? text : undefined;
}
