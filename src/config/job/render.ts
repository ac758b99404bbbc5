import * as z from 'zod/mini';
import { count, oneOrMany, optionals, scalar, section, text } from '../values.js';

export const browserSection = section(
  optionals({
    /** Default: the first Chrome, Chromium or Edge that is found. */
    path: text,
    /** Pages at a time. */
    tabs: count(1),
    sandbox: z.boolean(),
  }),
);

const renderSection = section(
  optionals({
    /** Renders only the pages whose URL matches one of these globs. */
    on: oneOrMany(text),
    /** A page on which this never matches fails. */
    waitFor: text,
    scroll: z.boolean(),
    click: text,
    /** How often a page is scrolled or clicked at most. */
    maxRounds: count(1),
    /** A page's requests that match one of these globs are not made. */
    block: oneOrMany(text),
    /** Local storage that the site's pages start with. A variable in it is a secret. */
    storage: z.record(z.string(), scalar),
  }),
);

export const renderSetting = z.union([z.boolean(), renderSection]);

export type BrowserSettings = z.output<typeof browserSection>;
export type RenderSettings = z.output<typeof renderSection>;

/** A request of a rendered page that was answered with JSON. */
export interface JsonCall {
  method: string;
  url: string;
  /** What a POST sent. */
  body?: string | undefined;
  status: number;
  bytes: number;
}

/** What a single fetch may ask of the browser. */
export interface RenderOptions {
  /** Runs the page in the browser. Default: as the job says. */
  render?: boolean | RenderSettings | undefined;
  /** Saves a PNG of the rendered page to this file. */
  screenshot?: string | undefined;
  /** Hears of the JSON calls that the rendered page was drawn from. */
  onCalls?: ((calls: JsonCall[]) => void) | undefined;
}

export const renderOptions = {
  render: renderSetting,
  screenshot: text,
  onCalls: z.custom<(calls: JsonCall[]) => void>((value) => typeof value === 'function', 'expected a function'),
};

/** The render settings of a single fetch. `true` keeps the job's settings, but ignores its `on`. */
export function renderFor(job: boolean | RenderSettings = false, options: RenderOptions): boolean | RenderSettings {
  const render = options.render ?? (options.screenshot === undefined ? undefined : true);
  return render === true && typeof job === 'object' ? { ...job, on: undefined } : (render ?? job);
}
