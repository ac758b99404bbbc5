// Brings one table up to date with one kind of record.
import type { Delivery } from '../database/readers.js';
import { type StoredRecord, storedRecords } from '../database/records.js';
import type { TablePlan } from '../output/tables.js';
import { columnName, DECLARED_TYPES, typeWith } from './columns.js';
import type { SyncedTable, TableMark } from './table.js';

export interface RecordKind {
  plan: TablePlan;
  /** The fields that identify its records. */
  key: string[];
  has(record: Pick<StoredRecord, 'kind' | 'removedAt'>): boolean;
  /** With several kinds, `type` names the kind, which the table's name says already. */
  hasTypeField: boolean;
}

/** Types that `sync` may widen. A user who has given a column another knows what fits it. */
const OWN_TYPES: string[] = Object.values(DECLARED_TYPES);

export class TableSync {
  readonly #database: string;
  #columns: string[] = [];
  #isMade = false;

  constructor(
    private readonly table: SyncedTable,
    private readonly kind: RecordKind,
    private readonly delivery: Delivery,
  ) {
    this.#database = delivery.database.fact('id') as string;
  }

  /** Gives the mark that the table had. */
  async run(): Promise<TableMark | undefined> {
    const { table } = this;
    const { summary, database, batches } = this.delivery;
    const mark = await table.readMark(summary.job);
    this.#columns = mark?.columns ?? [];
    this.#isMade = mark !== undefined;

    // The table's own cursor counts only if the job's database knows it too. Either may have come back from a backup.
    const isInStep = mark?.database === this.#database && batches.some(({ after }) => after === mark.seq);
    if (isInStep && mark.seq < database.lastSeq) {
      await this.#stage(mark.seq);
      await table.merge(this.#columns);
    }
    // The count finds a table that someone has emptied.
    if (!isInStep || (await table.countLiveRows()) !== this.#countLiveRecords()) {
      await this.#stage(undefined);
      if (mark) await table.adoptRows(this.kind.key.map(columnName).filter((name) => this.#columns.includes(name)));
      await table.merge(this.#columns);
      await table.removeUnstaged(summary.startedAt);
    }
    await table.writeMark({
      job: summary.job,
      database: this.#database,
      seq: database.lastSeq,
      columns: this.#columns,
    });
    return mark;
  }

  /** Makes room for the records that have changed after that `seq`, or for all, and sends them. */
  async #stage(after: number | undefined): Promise<void> {
    const { table, kind } = this;
    const present = await table.columnTypes();
    const types = new Map<string, string | undefined>();
    for (const name of [...this.#columns.filter((own) => present.has(own)), ...kind.plan.columns.map(columnName)]) {
      types.set(name, present.get(name));
    }
    for (const { cells, removedAt } of this.#records(after)) {
      for (const [name, value] of cells) {
        // Old rules may have given a removed record fields that no longer deserve a column.
        if (removedAt !== null && !types.has(name)) continue;
        const known = types.get(name) ?? present.get(name);
        types.set(name, present.has(name) && !OWN_TYPES.includes(known ?? '') ? known : typeWith(known, value));
      }
    }
    const declared = new Map([...kind.plan.types].map(([field, type]) => [columnName(field), DECLARED_TYPES[type]]));
    const settled = new Map([...types].map(([name, type]) => [name, type ?? declared.get(name) ?? 'text']));
    await (this.#isMade ? table.alter(settled, present) : table.create(settled));
    this.#isMade = true;
    this.#columns = [...settled.keys()];

    const time = (ms: number | null): string | null => (ms === null ? null : new Date(ms).toISOString());
    const rows = this.#records(after).map(({ id, cells, firstSeen, changedAt, removedAt }) => ({
      ...Object.fromEntries(cells),
      first_seen: time(firstSeen),
      changed_at: time(changedAt),
      removed_at: time(removedAt),
      warmcrawl_id: `${this.#database.slice(0, 8)}-${id}`,
    }));
    await table.stage(rows, this.#columns);
  }

  *#records(after: number | undefined): Generator<StoredRecord & { cells: [string, unknown][] }, void> {
    const { has, hasTypeField } = this.kind;
    for (const record of storedRecords(this.delivery.database, after)) {
      if (!has(record)) continue;
      const fields = Object.entries(JSON.parse(record.data)).filter(([field]) => !(hasTypeField && field === 'type'));
      yield { ...record, cells: fields.map(([field, value]) => [columnName(field), value]) };
    }
  }

  #countLiveRecords(): number {
    const counts = this.delivery.database.sql.all<{ kind: string; count: number }>(
      'SELECT kind, count(*) AS count FROM records WHERE removed_at IS NULL GROUP BY kind',
    );
    return counts.reduce((sum, { kind, count }) => sum + (this.kind.has({ kind, removedAt: null }) ? count : 0), 0);
  }
}
