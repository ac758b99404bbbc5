import * as z from 'zod/mini';
import { type FieldRule, fields, shorthand } from './rules.js';
import { section, text } from './values.js';

/** Which links to follow. */
export interface FollowRule<Shorthand = never> {
  /** The links, or elements that hold links. */
  css?: string;
  /** A path to URLs in a JSON response. */
  json?: string;
  /** The attribute that holds the URL. Default `href`. */
  attr?: string;
  /** Looks for links within each match of this selector or path, so that `carry` can read what stands beside them. */
  each?: string;
  /** Fields read here and added to the records of the linked page. */
  carry?: Record<string, FieldRule<Shorthand> | Shorthand>;
}

export const followRule: z.ZodMiniType<FollowRule, string | FollowRule<string>> = z.union([
  shorthand,
  section({
    css: z.optional(text),
    json: z.optional(text),
    attr: z.optional(text),
    each: z.optional(text),
    carry: z.optional(fields),
  }).check(z.refine((rule) => (rule.css === undefined) !== (rule.json === undefined), 'expected either css or json')),
]);
