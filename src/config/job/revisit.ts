import * as z from 'zod/mini';
import { parseDuration } from '../quantities.js';
import { duration, optionals, readWith, section, share } from '../values.js';

const DEFAULTS = { within: parseDuration('14d'), current: 0.99 };

/** How a job chooses among the pages that are past their TTL. */
export interface Revisit {
  /** No page goes longer than this without being asked for. */
  within: number;
  /** The share of records that should be up to date after each run. It is not the share of changes that are seen. */
  current: number;
}

const longForm = section(optionals({ within: duration, current: share }));
const shortForm = readWith(z.union([z.string(), z.number(), z.boolean()]), (value) =>
  typeof value === 'boolean' ? value && {} : { within: parseDuration(value) },
);

export const revisitSetting = z.pipe(
  z.union([shortForm, longForm]),
  z.transform((written: false | { [Key in keyof Revisit]?: number | undefined }): Revisit | false =>
    written ? { within: written.within ?? DEFAULTS.within, current: written.current ?? DEFAULTS.current } : false,
  ),
);
