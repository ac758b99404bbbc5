import { type Codec, ExtractionMemo } from '../cache/pages/extraction-memo.js';
import { decodeValue, encodeValue } from '../cache/structured.js';
import type { Tiers } from '../cache/tiers.js';
import type { Clock } from '../clock.js';
import { cursorFields, knownNames } from '../config/job/declared.js';
import type { Rules } from '../config/job/page-rules.js';
import { placeholdersIn } from '../config/job/placeholders.js';
import { digest } from '../digest.js';
import { EXTRACTOR_VERSION, type Extraction } from '../extract/extraction.js';
import { everyRuleIn, headersRead } from '../extract/rule-tree.js';
import type { FetchResponse } from '../fetch/fetcher.js';
import { callExtract, textOfCode } from '../job/code.js';
import type { Settings } from '../job/plan.js';
import type { Carry } from '../job/tokens.js';
import { createParser } from './parser.js';

/**
 * Gives a page's records and links, and whether it had to be parsed. `given` holds the fields that its request carried.
 */
export type Reader = (response: FetchResponse, given?: Carry) => Promise<Reading>;

type ExtractHook = NonNullable<Settings['extract']>;

export interface Reading {
  extraction: Extraction;
  parsed: boolean;
  /** The extraction of the page's previous content, if it was still cached. */
  earlier?: Extraction | undefined;
}

const TEXT_CODEC: Codec<string> = { encode: (text) => Buffer.from(text), decode: (bytes) => bytes.toString() };

/** A function may give a Date or a Map, which must come back as what it was. */
const STRUCTURED_CODEC: Codec<Extraction> = {
  encode: encodeValue,
  decode: (bytes) => decodeValue(bytes) as Extraction,
};

export function createReader(settings: Settings, tiers: Tiers | undefined, clock: Clock): Reader {
  const { follow, locale, markdown, revisit, extract, version } = settings;
  const rules: Rules = {
    follow,
    locale,
    records: extract ? {} : settings.records,
    markdown,
    cards: revisit ? true : undefined,
    cursors: cursorFields(settings),
    routes: settings.render ? true : undefined,
  };
  const named = everyRuleIn(rules).flatMap(({ value }) => (typeof value === 'string' ? placeholdersIn(value) : []));
  const needed = knownNames(settings).filter((name) => named.includes(name));
  const pickCarry = (given: Carry): Carry | undefined =>
    needed.length > 0 ? Object.fromEntries(needed.map((name) => [name, given[name] ?? null])) : undefined;
  // The function's text is in the digest so that two jobs which both say `version: 1` stay apart.
  const rulesDigest = digest(JSON.stringify([EXTRACTOR_VERSION, rules, version, textOfCode(settings, 'extract')]));
  const parse = createParser(rules);
  const headerNames = headersRead(rules);
  const contentOf = ({ url, status, headers, body }: FetchResponse): string =>
    [`${url} ${status} ${headers['content-type']} ${body.hash}`, ...headerNames.map((name) => headers[name])]
      .join('\n')
      .trimEnd();

  const byRules = ({ url, status, headers, body }: FetchResponse, given: Carry): Promise<string> =>
    parse({ url, status, contentType: headers['content-type'], headers, bytes: body.bytes, carry: pickCarry(given) });
  const memoOf = <Value>(codec: Codec<Value>): ExtractionMemo<Value> | undefined =>
    tiers && new ExtractionMemo(tiers, rulesDigest, codec, clock);
  if (!extract)
    return readerOf({ memo: memoOf(TEXT_CODEC), compute: byRules, contentOf, usedOf: pickCarry, open: JSON.parse });

  async function byCode(response: FetchResponse, given: Carry): Promise<Extraction> {
    const extraction: Extraction = JSON.parse(await byRules(response, given));
    // A page that only redirects lacks what the function expects, so the function's error is ignored.
    const { records, links } = await callExtract(extract as ExtractHook, response, given).catch((error: unknown) => {
      if (extraction.refresh) return { records: [], links: [] };
      throw error;
    });
    return { ...extraction, records, links: [...extraction.links, ...links] };
  }
  return readerOf({
    memo: version === undefined ? undefined : memoOf(STRUCTURED_CODEC),
    compute: byCode,
    contentOf,
    usedOf: (given) => (Object.keys(given).length > 0 ? given : pickCarry(given)),
    open: (extraction) => extraction,
  });
}

/** One way to read pages. `Value` is the form in which its extractions are made and cached. */
interface ReadStrategy<Value> {
  memo: ExtractionMemo<Value> | undefined;
  compute(response: FetchResponse, given: Carry): Promise<Value>;
  /** All of a response that the result depends on. */
  contentOf(response: FetchResponse): string;
  /** The carried fields that the result depends on. They become part of its cache key. */
  usedOf(given: Carry): Carry | undefined;
  open(value: Value): Extraction;
}

function readerOf<Value>({ memo, compute, contentOf, usedOf, open }: ReadStrategy<Value>): Reader {
  return async (response, given = {}) => {
    if (!memo || !response.stored) return { extraction: open(await compute(response, given)), parsed: true };
    let parsed = false;
    let earlier: Extraction | undefined;
    const used = usedOf(given);
    const entry = used ? { ...response.stored, key: response.stored.key + JSON.stringify(used) } : response.stored;
    const value = await memo.recall(entry, contentOf(response), (replaced) => {
      parsed = true;
      earlier = replaced === undefined ? undefined : open(replaced);
      return compute(response, given);
    });
    return { extraction: open(value), parsed, earlier };
  };
}
