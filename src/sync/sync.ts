// `sync`: a reader that keeps a Postgres table in step with each kind of record, all in one transaction.
import { Client } from 'pg';
import { networkReason } from '../cache/stores/connection.js';
import { expandVariables } from '../config/variables.js';
import type { ChangeReader, Delivery } from '../database/readers.js';
import { digest } from '../digest.js';
import { ConfigError, codeOf, WarmcrawlError } from '../errors.js';
import type { Plan } from '../job/plan.js';
import { planTables } from '../output/tables.js';
import type { Resources } from '../resources/resources.js';
import { postgresName } from './columns.js';
import { SyncedTable } from './table.js';
import { type RecordKind, TableSync } from './table-sync.js';

const CONNECT_WITHIN_MS = 10_000;
const QUERY_WITHIN_MS = 600_000;

/** By SQLSTATE. */
const ADVICE: Record<string, string> = {
  '28P01': 'Check the user name and password in the URL',
  '3D000': 'Create it, or correct the URL',
  '42501': 'Let the user create tables in its schema, and temporary tables',
  '55P03': 'Another session holds a lock on the table',
  '0A000': 'A column has to become text, so drop the views that use it',
};

export function syncReader(resources: Resources, plan: Plan, written: string): ChangeReader {
  const url = expandVariables(written, resources.variables, ['sync']).trim();
  const { host, port, database } = clientFor(url);
  return {
    name: `sync:${digest(written)}`,
    async take(delivery) {
      if (!delivery.database.hasBaseline) return;
      const client = clientFor(url);
      try {
        await client.connect();
        const adopted = await syncTables(client, plan, delivery);
        for (const table of adopted) {
          const cause =
            "was filled from another database of this job, so its rows were matched by key. If the job's state does not last, set stateStore";
          resources.warn(`The table ${table} ${cause}.`, plan.name);
        }
      } catch (error) {
        throw new WarmcrawlError(`Cannot sync to Postgres at ${host}:${port}/${database}: ${reasonOf(error)}.`);
      } finally {
        await client.end();
      }
    },
  };
}

function reasonOf(error: unknown): string {
  const reason = networkReason(error);
  // This error is pg's own, and has no code.
  if (reason.includes('client password must be'))
    return 'it needs a password. Give it as postgres://user:password@host';
  return [reason, ADVICE[codeOf(error) ?? '']].filter(Boolean).join('. ');
}

function clientFor(connectionString: string): Client {
  try {
    if (!/^postgres(ql)?:\/\//i.test(connectionString)) throw new Error();
    const timeouts = { connectionTimeoutMillis: CONNECT_WITHIN_MS, query_timeout: QUERY_WITHIN_MS };
    const client = new Client({ connectionString, fallback_application_name: 'warmcrawl', ...timeouts });
    // An `error` event with no listener would end the process. The query that fails reports it too.
    return client.on('error', () => {});
  } catch {
    const message =
      'expected a URL such as postgres://user:password@host/database, with any / ? or # in the password escaped';
    throw new ConfigError([{ path: ['sync'], message }]);
  }
}

/** Gives the names of the tables that another database had filled. */
async function syncTables(client: Client, plan: Plan, delivery: Delivery): Promise<string[]> {
  await client.query("BEGIN; SET LOCAL lock_timeout = '30s'; SET LOCAL client_min_messages = error");
  const { rows } = await client.query<{ schema: string | null }>('SELECT current_schema() AS schema');
  const schema = rows[0]?.schema;
  if (!schema) throw new Error("no schema of the user's search_path exists. Create one");
  const adopted: string[] = [];
  for (const [name, kind] of kindsOf(plan)) {
    const table = new SyncedTable(client, postgresName(`${plan.name}_${name}`), schema);
    const mark = await new TableSync(table, kind, delivery).run();
    if (mark && mark.database !== delivery.database.fact('id')) adopted.push(table.name);
  }
  await client.query('COMMIT');
  return adopted;
}

/** As in the SQLite output, a record of no known kind goes to the first table. */
function kindsOf(job: Plan): [string, RecordKind][] {
  const tables = planTables(job);
  const hasTypeField = tables.size > 1;
  return [...tables].map(([name, plan], index) => {
    const has: RecordKind['has'] = ({ kind, removedAt }) =>
      !hasTypeField || (tables.has(kind) ? kind === name : index === 0 && removedAt === null);
    return [name, { plan, key: job.records?.[name]?.key ?? ['url'], has, hasTypeField }];
  });
}
