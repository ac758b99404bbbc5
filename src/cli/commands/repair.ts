import { readFileSync } from 'node:fs';
import { basename } from 'node:path';
import { parse } from 'yaml';
import { decodeSavedText } from '../../config/reading/text-file.js';
import { ConfigError, messageOf, PageError, WarmcrawlError } from '../../errors.js';
import { type Plan, planJob } from '../../job/plan.js';
import { toJson } from '../../output/formats.js';
import { writeWhole } from '../../output/sink.js';
import { StagedFile } from '../../output/staged-file.js';
import type { Scraper } from '../../scraper.js';
import { ruleText } from '../../suggest/job-text.js';
import { diffOf, savedAs, withFix } from '../../suggest/repair/edit.js';
import { type LastGood, readLastGood } from '../../suggest/repair/last-good.js';
import type { Outcome } from '../../suggest/repair/outcome.js';
import { repairJob } from '../../suggest/repair/repair.js';
import { formatCount, printable } from '../../text.js';
import { originOf } from '../../url.js';
import { chooseJob } from '../choose-job.js';
import { EXIT } from '../exit.js';
import type { Flags } from '../flags.js';
import { openProject } from '../project.js';
import { Terminal } from '../terminal.js';
import { openSite } from './suggest.js';

type RepairFlags = Flags & { write?: boolean };

export async function repair(typedUrl: string | undefined, flags: RepairFlags): Promise<number> {
  const terminal = new Terminal(flags);
  const project = await openProject(flags);
  const { config, path } = project;
  const names = Object.keys(config.jobs ?? {});
  if (path === undefined || path === '-' || names.length === 0)
    throw new ConfigError('There is no job to repair. Name its config file with --config.');
  const name = flags.job ?? (names.length === 1 ? names[0] : undefined);
  const job =
    (name ?? typedUrl)
      ? chooseJob(config, typedUrl === undefined || typedUrl === name ? [] : [typedUrl], { job: name })
      : {};
  if (job.name === undefined) throw new ConfigError(`Say which job to repair: --job with one of ${names.join(', ')}.`);

  const terms = { job: job.name, warn: terminal.warn };
  const plan = await planJob(job, config, Date.now()).catch((error: unknown) => {
    throw project.locate(error, job.name);
  });
  refuseIfBeyondRepair(plan);
  const isLive = config.replay === undefined && !plan.cache.offline;
  const lastGood = await project.withResources(terminal.warn, (resources) => readLastGood(resources, plan.name, plan));
  // A redesign may have come within the TTL. Nothing is stored, or the next crawl would meet two designs at once.
  const looking = isLive ? await openProject({ ...flags, cache: false }) : project;
  const outcome = await looking.withScraper(terms, async (scraper) => {
    const fetch = { job: plan.name, refresh: isLive, ...(flags.render && { render: true }) };
    const site = openSite(scraper, flags, terminal, fetch, plan.locale);
    const found = await repairJob(site, plan, lastGood).catch((error: unknown) => {
      throw error instanceof PageError ? new WarmcrawlError(`Cannot read the start page: ${error.message}.`) : error;
    });
    terminal.notice(`Asked for ${formatCount(site.asked, 'page')} of at most ${formatCount(site.budget)}.`);
    return found;
  });

  const original = readFileSync(path);
  const { text, diff, fixes, left } = edited(decodeSavedText(original), path, plan.name, outcome);
  const isWritten = flags.write === true && fixes.length > 0;
  if (isWritten) {
    await save(path, savedAs(original, text));
    if (isLive && plan.cache.enabled)
      await project.withScraper(terms, (scraper) => forgetOldDesign(scraper, lastGood, plan, terminal));
  }
  const listed = fixes.map(({ name, before, rule, evidence }) => ({ name, before, rule, evidence }));
  await writeWhole('-', flags.json ? `${toJson({ fixes: listed, left, written: isWritten }, 2)}\n` : diff);

  for (const { name, reason, isPartly } of left)
    terminal.warn(
      `${name} ${isPartly ? 'is repaired only in part' : 'was not repaired, and is left as it is'}: ${reason}.`,
    );
  const count = formatCount(fixes.length, 'rule');
  const next =
    left.length > 0
      ? `A crawl now would lose records or their values, so first check by hand: ${[...new Set(left.map(({ name }) => name))].join(', ')}.`
      : `Now run: warmcrawl crawl --job ${plan.name}${flags.config ? ` --config ${path}` : ''}`;
  if (isWritten) terminal.notice(`Wrote ${count} to ${path}. ${next}`);
  else if (fixes.length > 0) terminal.notice(`Nothing was changed. To apply ${count}, run this again with --write.`);
  else if (left.length === 0) terminal.notice('Nothing needs repair: the rules still work on these pages.');
  if (!isWritten && left.length > 0) terminal.notice(next);
  return left.length > 0 ? EXIT.partial : EXIT.done;
}

function refuseIfBeyondRepair({ name, records, follow = [] }: Plan): void {
  if (!records) throw new ConfigError(`The job ${name} has no records with selectors, so there are none to repair.`);
  const isSent = ({ submit, request }: (typeof follow)[number]): boolean =>
    submit !== undefined || ['method', 'json', 'form', 'body'].some((key) => key in Object(request));
  if (follow.some(isSent)) {
    throw new ConfigError(
      `The job ${name} submits forms or sends bodies, so repair cannot ask for its pages by their URLs. Find new selectors with: warmcrawl suggest URL name=value`,
    );
  }
}

/** The config's text with the fixes in it, and a diff that gives the evidence for each. */
function edited(source: string, path: string, job: string, outcome: Outcome): Outcome & { text: string; diff: string } {
  const result = { text: source, diff: '', fixes: [] as Outcome['fixes'], left: [...outcome.left] };
  for (const fix of outcome.fixes) {
    const text = withFix(result.text, job, fix);
    if (text === undefined) {
      const reason = `it is shared through a YAML alias. Change it there to ${ruleText(fix.rule)} (${fix.evidence})`;
      result.left.push({ name: fix.name, reason });
      continue;
    }
    // Throws before anything is written, should an edit ever spoil the file.
    parse(text, { merge: true, logLevel: 'error' });
    const { line, removed, added } = diffOf(result.text, text);
    const lines = [
      `@@ ${path}:${line} @@ ${fix.name}: ${fix.evidence}`,
      ...removed.map((it) => `-${it}`),
      ...added.map((it) => `+${it}`),
    ];
    result.diff += lines.map((it) => `${printable(it)}\n`).join('');
    result.fixes.push(fix);
    result.text = text;
  }
  return result;
}

async function save(path: string, bytes: Buffer): Promise<void> {
  const file = new StagedFile(path, `${basename(path)}.${process.pid}`);
  try {
    file.writeBytes(bytes);
    await file.commit();
  } finally {
    file.discard();
  }
}

/** The new rules cannot read a copy from before the redesign, and the change feed would report its record as changed. */
async function forgetOldDesign(scraper: Scraper, lastGood: LastGood, plan: Plan, terminal: Terminal): Promise<void> {
  try {
    for (const origin of new Set([...plan.origins, ...[...lastGood.keys()].map(originOf)]))
      await scraper.cache.purge(`${origin}/*`);
  } catch (error) {
    terminal.warn(
      `The cache may still hold pages from before the redesign, so run the next crawl with --ttl 0. ${messageOf(error)}`,
    );
  }
}
