import * as z from 'zod/mini';
import { count, oneOrMany, optionals, section, text } from './values.js';

export const browserSection = section(
  optionals({
    /** Default: the first Chrome or Chromium that is found. */
    path: text,
    /** Pages at a time. */
    tabs: count(1),
    sandbox: z.boolean(),
  }),
);

export const renderSetting = z.union([
  z.boolean(),
  section(
    optionals({
      /** Renders only the pages whose URL matches one of these globs. */
      on: oneOrMany(text),
      waitFor: text,
      scroll: z.boolean(),
      click: text,
    }),
  ),
]);
