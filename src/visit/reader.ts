import { type Codec, ExtractionMemo } from '../cache/pages/extraction-memo.js';
import { decodeValue, encodeValue } from '../cache/structured.js';
import type { Tiers } from '../cache/tiers.js';
import type { Clock } from '../clock.js';
import { cursorFields, knownNames } from '../config/job/declared.js';
import { placeholdersIn } from '../config/job/placeholders.js';
import type { Json, Rules } from '../config/job/rules.js';
import { digest } from '../digest.js';
import { EXTRACTOR_VERSION, type Extraction } from '../extract/extraction.js';
import { everyRuleIn } from '../extract/rule-tree.js';
import type { FetchResponse } from '../fetch/fetcher.js';
import { callExtract, textOfCode } from '../job/code.js';
import type { Settings } from '../job/plan.js';
import { createParser } from './parsing/parser.js';

/** Gives a page's records and links, and whether it had to be parsed for them. `given` came with its request. */
export type Reader = (response: FetchResponse, given?: Record<string, Json>) => Promise<Reading>;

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

export function createReader(settings: Settings, tiers: Tiers | undefined, clock: Clock): Reader {
  const { follow, locale, markdown, revisit, extract, version } = settings;
  const rules: Rules = {
    follow,
    locale,
    records: extract ? {} : settings.records,
    markdown,
    cards: revisit ? true : undefined,
    cursors: cursorFields(settings),
  };
  const named = everyRuleIn(rules).flatMap(({ value }) => (typeof value === 'string' ? placeholdersIn(value) : []));
  const needed = knownNames(settings).filter((name) => named.includes(name));
  const pickCarry = (given: Record<string, Json>): Record<string, Json> | undefined =>
    needed.length > 0 ? Object.fromEntries(needed.map((name) => [name, given[name] ?? null])) : undefined;
  // The function's text is in the digest so that two jobs which both say `version: 1` stay apart.
  const rulesDigest = digest(JSON.stringify([EXTRACTOR_VERSION, rules, version, textOfCode(settings, 'extract')]));
  const isPure = !extract || version !== undefined;
  const memo =
    tiers && isPure && new ExtractionMemo(tiers, rulesDigest, extract ? STRUCTURED_CODEC : JSON_CODEC, clock);
  const extractByRules = createParser(rules, rulesDigest);

  async function parse(response: FetchResponse, given: Record<string, Json>): Promise<Extraction> {
    const { url, status, headers, body } = response;
    const page = { url, status, contentType: headers['content-type'], bytes: body.bytes, carry: pickCarry(given) };
    const extraction = await extractByRules(page);
    if (!extract) return extraction;
    // A page that only sends its visitor on has nothing of what the function expects.
    const { records, links } = await callExtract(extract, response, given).catch((error: unknown) => {
      if (extraction.refresh) return { records: [], links: [] };
      throw error;
    });
    return { ...extraction, records, links: [...extraction.links, ...links] };
  }

  return async (response, given = {}) => {
    if (!memo || !response.stored) return { extraction: await parse(response, given), parsed: true };
    let parsed = false;
    let earlier: Extraction | undefined;
    const content = `${response.url} ${response.status} ${response.headers['content-type']} ${response.body.hash}`;
    // The same page gives other results to other rows, if the code or a `value` reads what they carry.
    const used = extract && Object.keys(given).length > 0 ? given : pickCarry(given);
    const entry = used ? { ...response.stored, key: response.stored.key + JSON.stringify(used) } : response.stored;
    const extraction = await memo.recall(entry, content, (replaced) => {
      parsed = true;
      earlier = replaced;
      return parse(response, given);
    });
    return { extraction, parsed, earlier };
  };
}
