import * as z from 'zod/mini';
import { oneOrMany, optionals, readWith, section, text } from '../values.js';
import { type FormValues, formValues, type RequestRule, requestRule, withValues } from './request.js';
import {
  type EachRule,
  each,
  type FieldRule,
  fields,
  pattern,
  type SourceRule,
  shorthand,
  sourceKeys,
  sourcesIn,
} from './rules.js';
import type { WithRule } from './with.js';

/** Which requests a page leads to. A source, such as `css`, names links or elements that hold links. */
export interface FollowRule<Shorthand = never> extends SourceRule {
  /** Looks within each match of this source, so that `carry` can read what stands beside a link. */
  each?: string | EachRule;
  /** Fields read here and added to the records of the linked page. */
  carry?: Record<string, FieldRule<Shorthand> | Shorthand>;
  /** A regular expression that takes the URL out of the attribute or text. */
  match?: string;
  /** A request to build from the carried fields. */
  request?: RequestRule<FieldRule<Shorthand> | Shorthand> | Shorthand;
  /** The links with this relation, such as `next`, in the `Link` header or the document. */
  rel?: string;
  /** A form to submit with its hidden inputs and defaults, or the button of one to press. */
  submit?: string;
  /** What to fill into that form. */
  form?: FormValues;
  /** The form is submitted once for each combination of these values. */
  with?: Record<string, WithRule<FieldRule<Shorthand> | Shorthand>>;
  /** More hidden inputs of that form, or carried fields of the request, whose values change each time. */
  tokens?: string[] | Shorthand;
  /** Only on pages whose URL matches one of these globs. */
  on?: string[] | Shorthand;
  /** Each row gets its own visit, and its fields last through the pages in between. Default: not for plain links. */
  perRow?: boolean;
  /** A row that leads nowhere still gives a record, of its carried fields. */
  keepUnlinked?: boolean;
}

export function isPerRow({ perRow, match, request, submit }: FollowRule): boolean {
  return perRow ?? (match ?? request ?? submit) !== undefined;
}

function objectionTo(rule: FollowRule): string | undefined {
  const ways = [...sourcesIn(rule), ...(['rel', 'request', 'submit'] as const).filter((key) => rule[key])];
  const stray = (['form', 'with'] as const).find((key) => rule[key]);
  if (ways.length > 1 && (rule.request || rule.submit)) {
    return `expected only one of ${ways.join(' and ')}. Name the rows with each, and read their values with carry`;
  }
  if (ways.length !== 1 && !(ways.length === 0 && rule.match)) {
    return 'expected either css or json, or one of xpath, js, rel, request and submit';
  }
  if (stray && !rule.submit) return `${stray} goes with submit, or inside request`;
  if (rule.tokens && !rule.submit && !rule.request) return 'tokens goes with submit or request';
  if (rule.rel && (rule.match ?? rule.attr)) return 'rel finds its links by itself. Take out attr and match';
  return (rule.request || rule.submit) && (rule.match ?? rule.attr)
    ? 'attr and match go in a field of carry'
    : undefined;
}

export const followRule: z.ZodMiniType<FollowRule, string | FollowRule<string>> = z.union([
  shorthand,
  section({
    ...sourceKeys,
    ...optionals({
      each,
      carry: fields,
      match: pattern,
      request: z.union([readWith(text as z.ZodMiniType<string, string>, (url) => ({ url })), requestRule]),
      rel: text,
      submit: text,
      form: formValues,
      with: withValues,
      tokens: oneOrMany(text),
      on: oneOrMany(text),
      perRow: z.boolean(),
      keepUnlinked: z.boolean(),
    }),
  }).check(({ value, issues }) => {
    const message = objectionTo(value);
    if (message) issues.push({ code: 'custom', message, input: value });
  }),
]);
