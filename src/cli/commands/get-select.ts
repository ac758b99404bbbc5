import type { Rules } from '../../config/job/page-rules.js';
import { type FieldRule, field, type Json } from '../../config/job/rules.js';
import { problemsOf } from '../../config/problems.js';
import { parseYaml } from '../../config/reading/yaml.js';
import { ConfigError, PageError, WarmcrawlError } from '../../errors.js';
import { adviceOnBodies } from '../../extract/body-advice.js';
import { checkFields } from '../../extract/checks/fields.js';
import type { Page } from '../../job/page.js';

export interface SelectFlags {
  select?: string;
  attr?: string;
  html?: boolean;
}

/** Throws for a mistake that needs no page to be seen. */
export function checkSelection(flags: SelectFlags): void {
  ruleOf(flags);
}

export interface Selection {
  /** Each as one text. */
  matches: string[];
  /** Set if the selector cannot suit a body of this kind. */
  advice: string | undefined;
}

/** What a field with this selector would find. Undefined without `--select`. */
export async function selectIn(page: Page, flags: SelectFlags): Promise<Selection | undefined> {
  const rule = ruleOf(flags);
  if (!rule) return undefined;
  const rules: Rules = { follow: [], records: { page: { fields: { found: rule } } } };
  const { url, status, headers, body } = page;
  const { extract, loadLibraries, markupFound, openPage } = await import('../../extract/extract.js');
  await loadLibraries(rules);
  try {
    const content = await openPage({ url, status, contentType: headers['content-type'], headers, bytes: body }, rules);
    const { records, diagnosis } = extract(content, rules);
    const found = flags.html ? markupFound(content, rule) : (records[0]?.fields.found ?? []);
    const matches = [found].flat().map((value: Json) => (typeof value === 'string' ? value : JSON.stringify(value)));
    return { matches, advice: adviceOnBodies(rule, [diagnosis?.body ?? 'HTML']) };
  } catch (error) {
    throw error instanceof PageError ? new WarmcrawlError(`Cannot read the page: ${error.message}.`) : error;
  }
}

function ruleOf({ select, attr, html }: SelectFlags): FieldRule | undefined {
  if (select === undefined) {
    if (attr || html) throw new ConfigError(`--select: needed with ${attr ? '--attr' : '--html'}`);
    return undefined;
  }
  if (attr && html) throw new ConfigError('--html: expected --html or --attr, not both');
  const rule = { all: true, ...readRule(select), ...(attr && { attr }) };
  const [problem] = checkFields({ found: rule }, 'page', []);
  if (problem)
    throw new ConfigError(`${attr && problem.path.at(-1) === 'attr' ? '--attr' : '--select'}: ${problem.message}`);
  return rule;
}

/** Text alone, or a whole field in braces, as in a config. No selector starts with a brace. */
function readRule(written: string): FieldRule {
  const isWhole = written.trimStart().startsWith('{');
  const result = field.safeParse(isWhole ? parseYaml(written, '--select').document.toJS() : written, {
    reportInput: true,
  });
  if (result.success) return result.data;
  const [{ path = [], message = '' } = {}] = problemsOf(result.error.issues, {});
  throw new ConfigError(`--select: ${path.map((key) => `${String(key)}: `).join('')}${message}`);
}
