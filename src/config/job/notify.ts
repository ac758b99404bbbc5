import * as z from 'zod/mini';
import { oneOrMany, optionals, readWith, section, text } from '../values.js';

const EVENTS = ['added', 'changed', 'removed', 'trouble'] as const;
const TESTS = ['falls', 'rises', 'below', 'above', 'becomes'] as const;

export const DEFAULT_WHEN = EVENTS;

const numberOrText = z.union([z.string(), z.number()]);

const level = readWith(numberOrText, (written) => {
  if (/^\s*-?\d+(\.\d+)?\s*$/.test(String(written))) return Number(written);
  throw new Error(`expected a plain number such as 9.99, got ${JSON.stringify(written)}`);
});

/** A number, or a text such as `10%`. */
const move = readWith(numberOrText, (written) => {
  const [, amount, percent] = /^\s*(\d+(?:\.\d+)?)\s*(%)?\s*$/.exec(String(written)) ?? [];
  if (amount) return percent ? `${amount}%` : Number(amount);
  throw new Error(`expected an amount or a percentage with no sign, such as 5 or 10%, got ${JSON.stringify(written)}`);
});

const condition = section({
  /** The field to watch. Alone, it fires for any change of that field. */
  field: text,
  ...optionals({
    /** It has fallen by this amount or percentage from its highest value since the last message about the record. */
    falls: move,
    /** It has risen by this amount or percentage from its lowest value since the last message about the record. */
    rises: move,
    /** It has come to be less than this. */
    below: level,
    /** It has come to be more than this. */
    above: level,
    /** It has taken this value. */
    becomes: z.union([z.string(), z.number(), z.boolean()]),
  }),
}).check(
  z.refine(
    (rule) => TESTS.filter((test) => rule[test] !== undefined).length <= 1,
    `expected only one of ${TESTS.join(', ')}. Write one condition for each`,
  ),
);

export const receiverRule = section({
  via: z.enum(['slack', 'discord', 'ntfy', 'mail', 'webhook']),
  /** The URL of the webhook or the topic. For mail, one or more addresses with commas between. */
  to: text,
  ...optionals({
    /** What it is told of. Default: added, changed, removed and trouble. */
    when: oneOrMany(z.union([z.enum(EVENTS), condition])),
    /** For mail: the sender's address. */
    from: text,
    /** For mail: the server, as smtp://user:password@host:587 or smtps://…. */
    smtp: text,
    /** For a webhook: the key that signs it, as whsec_ and then base64. */
    secret: text,
  }),
});

export type Condition = z.output<typeof condition>;
export type ReceiverRule = z.output<typeof receiverRule>;
export type When = Readonly<NonNullable<ReceiverRule['when']>>;
