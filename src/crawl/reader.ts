import { setImmediate } from 'node:timers/promises';
import pLimit from 'p-limit';
import { type Codec, ExtractionMemo } from '../cache/extraction-memo.js';
import { decodeValue, encodeValue } from '../cache/structured.js';
import type { Tiers } from '../cache/tiers.js';
import type { Clock } from '../clock.js';
import type { Rules } from '../config/rules.js';
import { digest } from '../digest.js';
import { messageOf, PageError } from '../errors.js';
import { EXTRACTOR_VERSION, type Extraction } from '../extract/extraction.js';
import type { FetchResponse } from '../fetch/fetcher.js';
import { loadPageOf } from './page.js';
import type { Settings } from './plan.js';

/** Gives a page's records and links, and whether it had to be parsed for them. */
export type Reader = (response: FetchResponse) => Promise<Reading>;

export interface Reading {
  extraction: Extraction;
  parsed: boolean;
  /** What the page gave before it changed, if the cache still knew. */
  earlier?: Extraction | undefined;
}

const JSON_CODEC: Codec<Extraction> = {
  encode: (extraction) => Buffer.from(JSON.stringify(extraction)),
  decode: (bytes) => JSON.parse(bytes.toString()) as Extraction,
};

/** A function may give a Date or a Map, which must come back as what it was. */
const STRUCTURED_CODEC: Codec<Extraction> = {
  encode: encodeValue,
  decode: (bytes) => decodeValue(bytes) as Extraction,
};

let extractor: Promise<typeof import('../extract/extract.js')> | undefined;

const turns = pLimit(1);

/**
 * Waits for a turn of the event loop in which no other page is parsed. Otherwise pages that arrive together are all
 * parsed before any next request goes out, and they arrive together again.
 */
function ownTurn(): Promise<void> {
  return turns(() => setImmediate());
}

export function createReader(settings: Settings, tiers: Tiers | undefined, clock: Clock): Reader {
  const { follow, locale, markdown, revisit, extract, version } = settings;
  const rules: Rules = {
    follow,
    locale,
    records: extract ? {} : settings.records,
    markdown,
    cards: revisit ? true : undefined,
  };
  // The function's text is in the digest so that two jobs which both say `version: 1` stay apart.
  const rulesDigest = digest(JSON.stringify([EXTRACTOR_VERSION, rules, version, extract?.toString()]));
  const isPure = !extract || version !== undefined;
  const memo =
    tiers && isPure && new ExtractionMemo(tiers, rulesDigest, extract ? STRUCTURED_CODEC : JSON_CODEC, clock);

  async function parse(response: FetchResponse): Promise<Extraction> {
    const { url, status, headers, body } = response;
    extractor ??= import('../extract/extract.js');
    const { extract: extractByRules, loadLibraries } = await extractor;
    await loadLibraries(rules);
    await ownTurn();
    const extraction = extractByRules({ url, status, contentType: headers['content-type'], bytes: body.bytes }, rules);
    return extract ? { ...extraction, records: await callExtract(extract, response) } : extraction;
  }

  return async (response) => {
    if (!memo || !response.stored) return { extraction: await parse(response), parsed: true };
    let parsed = false;
    let earlier: Extraction | undefined;
    const content = `${response.url} ${response.status} ${response.headers['content-type']} ${response.body.hash}`;
    const extraction = await memo.recall(response.stored, content, (replaced) => {
      parsed = true;
      earlier = replaced;
      return parse(response);
    });
    return { extraction, parsed, earlier };
  };
}

async function callExtract(
  extract: NonNullable<Settings['extract']>,
  response: FetchResponse,
): Promise<Extraction['records']> {
  const page = (await loadPageOf())(response);
  try {
    const items: unknown[] = [(await extract(page)) ?? []].flat();
    if (items.some((item) => !item || typeof item !== 'object')) {
      throw new Error('it must give an object, a list of them or null');
    }
    return items.map((item) => ({ type: 'page', fields: item as Extraction['records'][number]['fields'] }));
  } catch (cause) {
    throw new PageError('extraction', `extract failed: ${messageOf(cause)}`, { cause });
  }
}
