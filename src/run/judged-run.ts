import { type Baseline, type JobDatabase, WHOLE } from '../database/database.js';
import { RecordIdentity, reidentify } from '../database/identity.js';
import { forgetBefore } from '../database/log.js';
import { RuleSets, ruleSetOf } from '../database/rule-sets.js';
import { commitRecords } from '../database/staging/commit.js';
import { StagedRun } from '../database/staging/staged-run.js';
import { digest } from '../digest.js';
import { type Collapse, describeLargeLoss, type RunFigures, usualFields } from '../guard/collapse.js';
import { Guard } from '../guard/guard.js';
import type { RecheckParts } from '../guard/recheck.js';
import type { Plan } from '../job/plan.js';
import type { Limit } from '../job/request.js';
import { shapeOf } from '../output/tables.js';
import type { ChangeCounts } from '../report/summary.js';
import { formatCount } from '../text.js';
import type { Route } from './route.js';

const KEEP_UNCHECKED = 30 * 86_400_000;
const MAX_BASELINES = 10;

export interface JudgedRunParts {
  database: JobDatabase;
  plan: Plan;
  route: Route;
  /** The start of the run. */
  now: number;
  accept: boolean;
  warn(message: string): void;
}

/** A run's way through the job's database: it is staged, weighed by the guard, and committed. */
export class JudgedRun {
  readonly identity: RecordIdentity;
  readonly staged: StagedRun;
  /** False once a limit or other start URLs have turned out to leave a part of the site unvisited. */
  isWhole = true;
  guard: Guard | undefined;
  readonly #ruleSets: RuleSets;
  readonly #rules: number;
  #isDetour = false;
  /** Of a last output that gave only figures. */
  #outputBaseline: Baseline | undefined;

  constructor(private readonly parts: JudgedRunParts) {
    const { database, plan } = parts;
    this.identity = new RecordIdentity(plan);
    reidentify(database, this.identity);
    this.#ruleSets = new RuleSets(database);
    this.#rules = this.#ruleSets.idOf(ruleSetOf(plan));
    this.staged = new StagedRun(database, plan, this.identity);
  }

  /** How many rows the run has found, repeats included. Known once the absences have been weighed. */
  get records(): number {
    return this.parts.database.sql.count(
      'SELECT (SELECT count(*) FROM rows) + (SELECT count(*) FROM repeated) AS count',
    );
  }

  /** For a job with no state. Gives a notice if the job's last output could stand in for it. */
  async adoptLastOutput(outputPath: string): Promise<string | undefined> {
    const { database, plan, now } = this.parts;
    const { adoptLastOutput, findLastOutput } = await import('./last-output.js');
    const file = findLastOutput(plan, outputPath);
    const terms = { identity: this.identity, rules: this.#rules, at: now - 1 };
    const adopted = file && (await adoptLastOutput(file, plan, database, terms));
    if (!adopted) return undefined;
    this.#outputBaseline = adopted.figuresOnly;
    const use = adopted.figuresOnly ? 'only the guard goes by' : 'this run is set against';
    return `The job has no state, so ${use} the ${formatCount(adopted.records, 'record')} of ${file}.`;
  }

  /** Call when the crawl has ended. Gives all the limits that the run has met, or undefined if it was stopped. */
  async weigh(limits: Limit[], recheck: RecheckParts | undefined): Promise<Limit[] | undefined> {
    const { database, plan, route, now, accept } = this.parts;
    const baselines = database.fact('baselines') ?? {};
    const { rules = this.#rules } =
      (limits.length > 0 ? undefined : baselines[WHOLE]) ?? Object.values(baselines).at(-1) ?? {};
    const edits = this.#ruleSets.editsBetween(rules, this.#rules);
    this.guard = new Guard({ staged: this.staged, now, edits, accept }, plan);
    this.guard.compare();
    this.#isDetour = route.isDetour();
    this.isWhole = limits.length === 0 && !this.#isDetour;
    const laterLimits = await this.guard.weighAbsences(this.isWhole ? recheck : undefined);
    this.isWhole &&= laterLimits?.length === 0;
    return laterLimits && [...limits, ...laterLimits];
  }

  /** Gives the collapse for which the run must be held back, if any. */
  judge(run: RunFigures): Collapse | undefined {
    const { plan, accept, warn } = this.parts;
    const last = this.#lastGood();
    const blankPages = this.guard?.describeBlankPages();
    if (blankPages) warn(blankPages);
    if (!last || plan.expect === false) return undefined;
    const untraced = this.#outputBaseline ? Math.max(0, last.records - run.records) : undefined;
    const collapse = this.guard?.findCollapse(last, run, { isWhole: this.isWhole, untraced });
    if (!collapse || !accept) return collapse;
    warn(`Accepted as asked, although ${collapse.reason}.`);
    return undefined;
  }

  /** Call within a transaction. */
  commit(run: RunFigures): ChangeCounts {
    const { database, plan, route, now, warn } = this.parts;
    const { isWhole, identity } = this;
    const { [this.#scope]: own, ...others } = database.fact('baselines') ?? {};
    const before = this.#outputBaseline?.records ?? this.#liveRecords();
    const { confirm = 1, keepUnchecked = KEEP_UNCHECKED, keepHistory } = plan;
    const earlierRules = (own ?? others[WHOLE])?.rules;
    const terms = { at: now, isWhole, identity, rules: this.#rules, earlierRules, confirm, keepUnchecked };
    const counts = commitRecords(database, terms);
    if (isWhole) this.guard?.remember();
    route.remember(this.#isDetour);
    database.setFact('shape', { ...shapeOf(plan), sort: plan.sort, ignored: plan.ignored });

    const kept = Object.entries(others).filter(
      ([scope], at, all) => scope === WHOLE || all.length - at < MAX_BASELINES,
    );
    const baseline = { records: run.records, fields: usualFields(run.fields), rules: this.#rules };
    database.setFact('baselines', { ...Object.fromEntries(kept), [this.#scope]: baseline });
    if (keepHistory !== undefined) forgetBefore(database, now - keepHistory);

    const lost = this.#outputBaseline && isWhole ? before - run.records : counts.removed;
    const largeLoss = describeLargeLoss(lost, before);
    if (largeLoss) warn(largeLoss);
    return counts;
  }

  /** Names the runs that this one can be set against. */
  get #scope(): string {
    const { plan, route } = this.parts;
    return this.isWhole ? WHOLE : digest(JSON.stringify([plan.maxPages, plan.maxDepth, this.#isDetour && route.id]));
  }

  /** A whole run is set against all records that the last runs found, whatever their limits were. */
  #lastGood(): Baseline | undefined {
    const { database } = this.parts;
    const baseline = database.fact('baselines')?.[this.#scope];
    if (!this.isWhole) return baseline;
    const records = this.#liveRecords('AND unchecked_since IS NULL');
    return this.#outputBaseline ?? { fields: [], rules: this.#rules, ...baseline, records };
  }

  #liveRecords(condition = ''): number {
    return this.parts.database.sql.count(`SELECT count(*) AS count FROM records WHERE removed_at IS NULL ${condition}`);
  }
}
