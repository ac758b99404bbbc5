import type { FollowRule } from './follow.js';
import type { FieldRule, RecordRule } from './rules.js';

/** All that decides what is extracted from a page. */
export interface Rules {
  /** Default: every link. */
  follow?: FollowRule[] | undefined;
  /** Default: one general record for each page. */
  records?: Record<string, RecordRule> | undefined;
  /** The fields that `with` reads from each answer for the next request. */
  cursors?: FieldRule[] | undefined;
  locale?: string | undefined;
  /** Adds the page's main content to the general record. */
  markdown?: boolean | undefined;
  /** Also describes what stands around each link, for `revisit`. */
  cards?: boolean | undefined;
  /** Links keep a route after `#`, for `render`. */
  routes?: boolean | undefined;
}
