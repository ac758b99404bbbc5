// One Postgres table that `sync` has made. Every method runs within the caller's transaction.
import { type Client, escapeIdentifier, escapeLiteral } from 'pg';
import { WarmcrawlError } from '../errors.js';
import { parseLine } from '../fs/lines.js';
import { storableJson } from './columns.js';

const VERSION = 1;
const COMMENT_PREFIX = 'Kept in step by warmcrawl, which needs this comment: ';
const BATCH_CHARS = 2 ** 20;

/**
 * Stands in the table's comment, and is a stored format. There it shows that the table is ours, changes in the same
 * transaction as the rows, and is dropped and dumped with them.
 */
export interface TableMark {
  version: number;
  job: string;
  /** The `id` of the job's database, and the last of its changes that the table has. */
  database: string;
  seq: number;
  /** The columns of the records' fields. Any others are the user's own. */
  columns: string[];
}

export class SyncedTable {
  readonly #table: string;

  constructor(
    private readonly client: Client,
    readonly name: string,
    private readonly schema: string,
  ) {
    this.#table = `${escapeIdentifier(schema)}.${escapeIdentifier(name)}`;
  }

  /** Undefined if there is no such table. One that is not this job's is refused. */
  async readMark(job: string): Promise<TableMark | undefined> {
    const { rows } = await this.client.query<{ comment: string | null }>(
      `SELECT obj_description(pg_class.oid, 'pg_class') AS comment
       FROM pg_class JOIN pg_namespace ON pg_namespace.oid = relnamespace WHERE nspname = $1 AND relname = $2`,
      [this.schema, this.name],
    );
    if (!rows[0]) return undefined;
    const comment = rows[0].comment ?? '';
    const mark = comment.startsWith(COMMENT_PREFIX) && parseLine<TableMark>(comment.slice(COMMENT_PREFIX.length));
    const refuse = (why: string): Error => new WarmcrawlError(`the table ${this.name} ${why}`);
    if (!mark) throw refuse('was not made by warmcrawl, and was left as it is. Rename or drop it, or rename the job');
    if (mark.version > VERSION) throw refuse('is from a newer warmcrawl. Upgrade to use it');
    if (mark.job !== job) throw refuse(`belongs to the job ${mark.job}. Rename one of the two jobs`);
    return mark;
  }

  async writeMark(mark: Omit<TableMark, 'version'>): Promise<void> {
    const comment = COMMENT_PREFIX + JSON.stringify({ version: VERSION, ...mark });
    await this.client.query(`COMMENT ON TABLE ${this.#table} IS ${escapeLiteral(comment)}`);
  }

  /** By name. */
  async columnTypes(): Promise<Map<string, string>> {
    const { rows } = await this.client.query<{ name: string; type: string }>(
      `SELECT attname AS name, format_type(atttypid, NULL) AS type FROM pg_attribute
       WHERE attrelid = to_regclass($1) AND attnum > 0 AND NOT attisdropped`,
      [this.#table],
    );
    return new Map(rows.map(({ name, type }) => [name, type]));
  }

  async create(types: Map<string, string>): Promise<void> {
    const columns = [...types].map(([name, type]) => `${escapeIdentifier(name)} ${type}`);
    await this.client.query(`CREATE TABLE ${this.#table} (${columns.join(', ')},
      first_seen timestamptz NOT NULL, changed_at timestamptz NOT NULL, removed_at timestamptz,
      warmcrawl_id text PRIMARY KEY)`);
  }

  async alter(types: Map<string, string>, present: Map<string, string>): Promise<void> {
    const changes = [...types]
      .filter(([name, type]) => present.get(name) !== type)
      .map(
        ([name, type]) =>
          `${present.has(name) ? 'ALTER' : 'ADD'} ${escapeIdentifier(name)} ${present.has(name) ? 'TYPE ' : ''}${type}`,
      );
    if (changes.length > 0) await this.client.query(`ALTER TABLE ${this.#table} ${changes.join(', ')}`);
  }

  /** Sends the rows into the temporary table `staged`, in place of its earlier ones. */
  async stage(rows: Iterable<object>, columns: string[]): Promise<void> {
    const own = 'first_seen, changed_at, removed_at, warmcrawl_id';
    await this.client.query(`DROP TABLE IF EXISTS pg_temp.staged; CREATE TEMPORARY TABLE staged ON COMMIT DROP AS
      SELECT ${listOf(columns)}, ${own} FROM ${this.#table} WITH NO DATA`);
    const insert = 'INSERT INTO staged SELECT * FROM jsonb_populate_recordset(NULL::staged, $1)';
    let batch = '';
    for (const row of rows) {
      batch += `${batch ? ',' : ''}${storableJson(row)}`;
      if (batch.length < BATCH_CHARS) continue;
      await this.client.query(insert, [`[${batch}]`]);
      batch = '';
    }
    await this.client.query(insert, [`[${batch}]`]);
    await this.client.query('ANALYZE staged');
  }

  /** Gives the rows that another database wrote the ids of the staged rows with the same `key`, so they keep their times. */
  async adoptRows(key: string[]): Promise<void> {
    const numbered = (table: string, condition: string): string =>
      `SELECT warmcrawl_id AS id, row(${listOf(key)})::text AS key, row_number() OVER (
         PARTITION BY ${listOf(key)} ORDER BY removed_at DESC, length(warmcrawl_id), warmcrawl_id) AS number
       FROM ${table} AS own WHERE NOT EXISTS (SELECT FROM ${condition} AS other WHERE other.warmcrawl_id = own.warmcrawl_id)`;
    await this.client.query(`UPDATE ${this.#table} SET warmcrawl_id = later.id
      FROM (${numbered(this.#table, 'staged')}) AS earlier JOIN (${numbered('staged', this.#table)}) AS later USING (key, number)
      WHERE warmcrawl_id = earlier.id`);
  }

  /** Writes those of the staged rows that differ. */
  async merge(columns: string[]): Promise<void> {
    const compared = (table: string): string => `row(${listOf([...columns, 'removed_at'], table)})`;
    const written = [...columns, 'changed_at', 'removed_at'];
    await this.client.query(`INSERT INTO ${this.#table} AS known (${listOf(written)}, first_seen, warmcrawl_id)
      SELECT ${listOf(written)}, first_seen, warmcrawl_id FROM staged
      ON CONFLICT (warmcrawl_id) DO UPDATE SET (${listOf(written)}) = (${listOf(written, 'excluded')})
      WHERE ${compared('known')} IS DISTINCT FROM ${compared('excluded')}`);
  }

  /** After all records were staged. */
  async removeUnstaged(at: string): Promise<void> {
    await this.client.query(
      `UPDATE ${this.#table} AS known SET removed_at = $1, changed_at = $1
       WHERE removed_at IS NULL AND NOT EXISTS (SELECT FROM staged WHERE staged.warmcrawl_id = known.warmcrawl_id)`,
      [at],
    );
  }

  async countLiveRows(): Promise<number> {
    const { rows } = await this.client.query(`SELECT count(*) FROM ${this.#table} WHERE removed_at IS NULL`);
    return Number(rows[0].count);
  }
}

function listOf(columns: string[], table?: string): string {
  return columns.map((name) => (table ? `${table}.` : '') + escapeIdentifier(name)).join(', ');
}
