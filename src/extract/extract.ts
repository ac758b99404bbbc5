import type { EachRule, FieldRule, RecordRule, Rules } from '../config/rules.js';
import { messageOf, PageError } from '../errors.js';
import { matchesGlob } from '../url.js';
import { Budget } from './budget.js';
import { findCards } from './cards.js';
import { compiledFor } from './compiled.js';
import { parseContent, UNPARSED } from './content.js';
import { withinDeadline } from './deadline.js';
import type { Extraction, PageContent } from './extraction.js';
import { FieldReader } from './fields.js';
import { generalRecord } from './general.js';
import { findLinks } from './links.js';
import { PageSources, sourceOf } from './sources.js';

/** How long the rules may take on one page. Parsing is not counted: it has limits of its own. */
const DEADLINE_MS = 5000;

/** Loads what these rules need beyond CSS, since `extract` cannot wait for it. */
export async function loadLibraries(_rules: Rules): Promise<void> {}

/** A pure function of its page and rules. Whatever goes wrong is a `PageError`, which costs that page alone. */
export function extract(page: PageContent, rules: Rules, deadlineMs = DEADLINE_MS): Extraction {
  try {
    const wantsNothing = rules.follow?.length === 0 && rules.records && Object.keys(rules.records).length === 0;
    const content = wantsNothing ? UNPARSED : parseContent(page);
    if (content.kind === 'broken-json' && readsJson(rules, page.url)) {
      throw new PageError('extraction', 'the response is labelled as JSON but is not valid JSON');
    }
    const json = withinDeadline(deadlineMs, Budget.of(content.document, page.bytes.length), (budget) =>
      JSON.stringify(applyRules(page, rules, new PageSources(page.url, content, compiledFor(rules), budget))),
    );
    // The round trip makes the result just what the cache will give back, and cuts its strings loose from the page.
    return JSON.parse(json) as Extraction;
  } catch (cause) {
    if (cause instanceof PageError) throw cause;
    throw new PageError('extraction', `extraction failed: ${messageOf(cause)}`, { cause });
  }
}

function applyRules(page: PageContent, rules: Rules, sources: PageSources): Extraction {
  const reader = new FieldReader(sources, rules.locale);
  const records = rules.records
    ? kindsOn(page.url, rules).flatMap(([type, rule]) => recordsOf(type, rule, sources, reader))
    : [{ type: 'page', fields: generalRecord(page, sources) }];
  const links = findLinks(rules.follow, sources, reader);
  const cards = rules.cards ? findCards(links, sources) : undefined;
  const { matched, unreadable, dropped } = reader;
  return { records, links, matched: [...matched], unreadable: Object.fromEntries(unreadable), dropped, cards };
}

function kindsOn(url: string, { records = {} }: Rules): [string, RecordRule][] {
  return Object.entries(records).filter(([, { on }]) => on?.some((glob) => matchesGlob(glob, url)) ?? true);
}

function recordsOf(type: string, rule: RecordRule, sources: PageSources, reader: FieldReader): Extraction['records'] {
  const { root } = sources;
  if (!root) return [];
  const scopes = rule.each === undefined ? [root] : sources.find(sourceOf(rule.each), root, true);
  return scopes.flatMap((scope) => {
    const fields = reader.readRecord(rule.fields, scope, type);
    return fields ? [{ type, fields }] : [];
  });
}

/** A job that only reads HTML should not fail over a broken JSON file that a page happens to link to. */
function readsJson(rules: Rules, url: string): boolean {
  const hasPath = ({ each = '', json, fields = {} }: FieldRule & { each?: string | EachRule | undefined }): boolean =>
    json !== undefined || sourceOf(each).json !== undefined || Object.values(fields).some(hasPath);
  return kindsOn(url, rules).some(([, rule]) => hasPath(rule)) || (rules.follow ?? []).some(hasPath);
}
