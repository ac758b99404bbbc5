// Digests of the parts of a job. They are stored, so a job that uses nothing new must keep the ones that it had.

import { digest, digestWithList } from '../digest.js';
import { EXTRACTOR_VERSION } from '../extract/extraction.js';
import { textOfCode } from '../job/code.js';
import { type Plan, requestFacts } from '../job/plan.js';

/** Stands for the pages that a job reaches. */
export function extentOf(plan: Plan): string {
  const { starts, follow, include, exclude, hosts, dropParams, maxDepth, maxPages, http } = plan;
  function* urls(): Generator<string, void> {
    for (const { url } of starts) yield url;
  }
  return digestWithList(urls(), follow, include, exclude, hosts, dropParams, maxDepth, maxPages, http.robots);
}

/** Stands for all that decides a job's records. Pace, cache and output settings may change between attempts. */
export function fingerprintOf(plan: Plan, more: unknown[], extent = extentOf(plan)): string {
  const { records, locale, version, extract, login, http } = plan;
  return digest(
    JSON.stringify([
      extent,
      records,
      locale,
      version,
      extract?.toString(),
      login,
      http.headers,
      more,
      ...requestFacts(plan),
      ...laterRules(plan),
    ]),
  );
}

/** Stands for how a page becomes records, and for which of their fields count as a change. */
export function rulesDigestOf(plan: Plan): string {
  const { records, locale, version, ignored } = plan;
  const rules = [EXTRACTOR_VERSION, records, locale, version, textOfCode(plan, 'extract'), laterRules(plan)];
  return digest(JSON.stringify(ignored ? [...rules, ignored] : rules));
}

function laterRules({ render, markdown, files, acceptStatus }: Plan): unknown[] {
  const rules = { render: render || undefined, markdown: markdown || undefined, files, acceptStatus };
  return Object.values(rules).some((rule) => rule !== undefined) ? [rules] : [];
}
