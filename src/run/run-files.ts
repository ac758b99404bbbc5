import { devNull } from 'node:os';
import { basename } from 'node:path';
import { RecordIdentity } from '../database/identity.js';
import { digest } from '../digest.js';
import type { Plan } from '../job/plan.js';
import type { ScrapedRecord } from '../job/request.js';
import { toJson } from '../output/formats.js';
import { openOutput, writeRecords } from '../output/output.js';
import { type Output, openSink } from '../output/sink.js';
import type { Sink } from '../output/staged-file.js';
import type { RunReport } from '../report/html/page.js';
import type { Summary } from '../report/summary.js';
import { ChangesFile } from './changes-file.js';
import type { RunPaths } from './paths.js';

/** The files that a run writes. All are opened before the first request, so that a bad path costs no crawl. */
export class RunFiles {
  changes: ChangesFile | undefined;
  #output: Output | undefined;
  #summary: Sink | undefined;
  #report: Sink | undefined;
  readonly #opened: { discard(): void }[] = [];

  constructor(
    private readonly plan: Plan,
    private readonly paths: RunPaths,
  ) {}

  /** Standard output gets the records as they come, unless they have to be sorted. */
  get isStreaming(): boolean {
    return this.paths.output === '-' && !this.plan.sort;
  }

  /** `folder` is the job's own in the state. */
  async open(folder: string): Promise<void> {
    const { plan, paths } = this;
    // Named after the job and not the file, whose name may hold the time, so that a killed run's leftovers get reused.
    const stagingName = (purpose: keyof RunPaths): string =>
      `${basename(folder)}-${purpose}-${digest(folder).slice(0, 6)}`;
    const sinkFor = (purpose: keyof RunPaths): Sink | undefined => {
      const path = paths[purpose];
      return path && path !== devNull ? this.#keep(openSink(path, stagingName(purpose))) : undefined;
    };
    this.#output = this.#keep(await openOutput(paths.output, plan, stagingName('output')));
    const changes = sinkFor('changes');
    this.changes = changes && new ChangesFile(plan.changes as string, paths.changes as string, changes);
    this.#summary = sinkFor('summary');
    this.#report = sinkFor('report');
  }

  stream(records: ScrapedRecord[]): Promise<void> | undefined {
    return this.isStreaming && records.length > 0 ? this.#output?.add(records) : undefined;
  }

  /** Takes each record as JSON. When streaming, these are only the ones that have not been written yet. */
  async writeOutput(records: Iterable<string>): Promise<void> {
    if (this.#output) await writeRecords(this.#output, this.paths.output === devNull ? [] : records);
  }

  async writeFigures(summary: Summary, report: () => Omit<RunReport, 'summary' | 'rules'>): Promise<void> {
    await writeAll(this.#summary, async () => `${toJson(summary, 2)}\n`);
    await writeAll(this.#report, async () => {
      const { runReport } = await import('../report/html/page.js');
      return runReport({ summary, rules: new RecordIdentity(this.plan), ...report() });
    });
  }

  /** Removes whatever was not put in place. */
  discard(): void {
    for (const opened of this.#opened) opened.discard();
  }

  #keep<Opened extends { discard(): void }>(opened: Opened): Opened {
    this.#opened.push(opened);
    return opened;
  }
}

async function writeAll(sink: Sink | undefined, text: () => Promise<string>): Promise<void> {
  if (!sink) return;
  await sink.write(await text());
  await sink.commit();
}
