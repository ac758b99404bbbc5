import type { Rules } from '../config/job/page-rules.js';
import { type FieldRule, sourcesIn } from '../config/job/rules.js';
import { messageOf, PageError } from '../errors.js';
import { matchesGlob } from '../url.js';
import { loadArticleCode } from './article/load.js';
import { StepBudget } from './budget.js';
import { compiledFor } from './compiled.js';
import { type BodyNeeds, type OpenedPage, type ParsedBody, parseContent, UNPARSED } from './content.js';
import { scriptParser } from './data/script-literals.js';
import { withinDeadline } from './deadline.js';
import { type Diagnosis, type Extraction, mediaTypeOf, type PageContent } from './extraction.js';
import { markupOf } from './html/serialize.js';
import { findCards } from './links/cards.js';
import { findNavigation } from './links/navigation.js';
import { FieldReader } from './records/fields.js';
import { generalRecord } from './records/general.js';
import { kindsOn, recordsOf, unlinkedRecords } from './records/records.js';
import { everyRuleIn, readsTables } from './rule-tree.js';
import { type Match, PageSources } from './sources.js';

/** How long the rules may take on one page. Parsing is not counted: it has limits of its own. */
const DEADLINE_MS = 5000;
/** One CSV file or workbook may hold as many records as a whole site. */
const SHEETS_FACTOR = 6;

const ZIP_SIGNATURE = 'PK\x03\x04';

const prepared = new WeakSet<Rules>();

/**
 * Loads what these rules need beyond CSS. This is done beforehand, since `extract` is synchronous and has a deadline.
 */
export async function loadLibraries(rules: Rules): Promise<void> {
  if (prepared.has(rules)) return;
  const compiled = compiledFor(rules);
  const every = everyRuleIn(rules);
  for (const { css, xpath, js, json, jsonld, microdata } of every) {
    if (xpath !== undefined) compiled.xpath(xpath);
    if (js !== undefined) scriptParser();
    // Within data, a path may be written as if it were CSS.
    const bare = css !== undefined && /\[\s*(?:\?|[-\d\s]*[:,])/.test(css) ? css : undefined;
    for (const path of [json, jsonld, microdata, bare]) if (path !== undefined) compiled.path(path);
  }
  if (rules.markdown || every.some(({ article, as }) => article !== undefined || as === 'markdown')) {
    await loadArticleCode();
  }
  prepared.add(rules);
}

/** Reads the sheets of a workbook, if the page is one and the rules read tables. */
export async function openPage(page: PageContent, rules: Rules): Promise<OpenedPage> {
  if (page.bytes.toString('latin1', 0, 4) !== ZIP_SIGNATURE || !needsOn(page.url, rules).headings) return page;
  const { readSheets } = await import('./sheets/xlsx.js');
  return { ...page, sheets: await readSheets(page.bytes) };
}

/** A pure function of the page and the rules. Every error is a `PageError`, which fails only that page. */
export function extract(page: OpenedPage, rules: Rules, deadlineMs = DEADLINE_MS): Extraction {
  return JSON.parse(extractJson(page, rules, deadlineMs));
}

/**
 * Gives JSON, which is exactly what the cache will return later. It also holds no string slice that keeps the page
 * alive.
 */
export function extractJson(page: OpenedPage, rules: Rules, deadlineMs = DEADLINE_MS): string {
  return readPage(page, rules, deadlineMs, (sources) => applyRules(page, rules, sources));
}

/** Each match of a rule as the page has it: an element with its own tags, and data as indented JSON. */
export function markupFound(page: OpenedPage, rule: FieldRule): string[] {
  const json = readPage(page, { records: { page: { fields: { rule } } } }, DEADLINE_MS, (sources) =>
    (sources.root ? sources.find(rule, sources.root, true) : []).map((match) =>
      match.node ? markupOf([match.node], sources.isXml) : (match.raw ?? JSON.stringify(match.value, null, 2)),
    ),
  );
  return JSON.parse(json);
}

function readPage(page: OpenedPage, rules: Rules, deadlineMs: number, read: (sources: PageSources) => unknown): string {
  try {
    const wantsNothing =
      rules.follow?.length === 0 && !rules.cursors?.length && rules.records && Object.keys(rules.records).length === 0;
    const content = wantsNothing ? UNPARSED : parseContent(page, rules.locale, needsOn(page.url, rules));
    if (content.kind === 'broken-json' && readsJson(rules, page.url)) {
      throw new PageError('extraction', content.fault);
    }
    const allowed = content.kind === 'sheets' ? deadlineMs * SHEETS_FACTOR : deadlineMs;
    return withinDeadline(allowed, StepBudget.of(content.document, page.bytes.length), (budget) =>
      JSON.stringify(read(new PageSources(page, content, compiledFor(rules), budget))),
    );
  } catch (cause) {
    if (cause instanceof PageError) throw cause;
    throw new PageError('extraction', `extraction failed: ${messageOf(cause)}`, { cause });
  }
}

function applyRules(page: PageContent, rules: Rules, sources: PageSources): Extraction {
  const reader = new FieldReader(sources, rules.locale, page.carry);
  const records: Extraction['records'] = rules.records
    ? kindsOn(page.url, rules).flatMap(([type, rule]) => recordsOf(type, rule, sources, reader))
    : [{ type: 'page', fields: generalRecord(page, sources, rules.markdown) }];
  const places = rules.cards ? new Map<Extraction['links'][number], Match>() : undefined;
  const leads = findNavigation(rules, sources, reader, places);
  const cards = rules.cards ? findCards(leads.links, sources, places) : undefined;
  const { matched, unreadable, samples, dropped, unlinked } = reader;
  return {
    records: records.concat(unlinkedRecords(unlinked, page.url, rules)),
    ...leads,
    matched: [...matched],
    unreadable: Object.fromEntries(unreadable),
    samples,
    dropped,
    diagnosis: diagnosisOf(page, sources, reader),
    cards,
  };
}

const BODY_NAMES: Partial<Record<ParsedBody['kind'], string>> = { xml: 'XML', json: 'JSON', sheets: 'a table' };

function diagnosisOf(
  { contentType }: PageContent,
  { bodyKind }: PageSources,
  reader: FieldReader,
): Diagnosis | undefined {
  const body = bodyKind === 'html' ? undefined : (BODY_NAMES[bodyKind] ?? (mediaTypeOf(contentType) || 'of no type'));
  const { missedHeadings: headings, droppedFor: dropped } = reader;
  return (body ?? headings ?? dropped) === undefined ? undefined : { body, headings, dropped };
}

/** A job that only reads HTML should not fail over a broken JSON file that a page happens to link to. */
function readsJson(rules: Rules, url: string): boolean {
  return everyRuleIn(rulesOn(url, rules)).some((rule) => sourcesIn(rule).includes('json'));
}

/** Nor should it fail over a table that no rule for that URL reads. */
function needsOn(url: string, rules: Rules): BodyNeeds {
  const { readsText, headings } = compiledFor(rules);
  return { readsText, headings: headings && readsTables(rulesOn(url, rules)) ? headings : undefined };
}

function rulesOn(url: string, rules: Rules): Rules {
  const follow = rules.follow?.filter(({ on }) => on?.some((glob) => matchesGlob(glob, url)) ?? true);
  return { ...rules, follow, records: Object.fromEntries(kindsOn(url, rules)) };
}
