import { execFileSync, spawn } from 'node:child_process';
import { once } from 'node:events';
import { chownSync, globSync } from 'node:fs';
import { dirname, join } from 'node:path';
import { Client } from 'pg';
import { onTestFinished, vi } from 'vitest';
import { reservePort } from './ports.js';
import { describeWith, scratchFolder } from './servers.js';

// Debian keeps the server's programs off the PATH.
const initdb = globSync('/usr/lib/postgresql/*/bin/initdb').at(-1) ?? 'initdb';
const NOBODY = 65_534;

export const describeWithPostgres = describeWith(initdb, 'postgresql', 'postgresql');

/** `newDatabase()` gives an empty database's `url`, and `query`, which gives rows. */
export async function startPostgres({ cleanUp = onTestFinished } = {}) {
  let child = null;
  async function stop() {
    if (child?.exitCode !== null) return;
    child.kill('SIGQUIT');
    await once(child, 'exit');
  }
  const folder = scratchFolder((remove) => cleanUp(() => stop().then(remove)));
  // Postgres refuses to run as root.
  const user = process.getuid?.() === 0 ? { uid: NOBODY, gid: NOBODY } : {};
  if (user.uid) chownSync(folder, NOBODY, NOBODY);
  const options = { ...user, cwd: folder, stdio: 'ignore' };
  execFileSync(initdb, ['-D', 'data', '-U', 'test', '-A', 'trust', '-E', 'UTF8', '--no-locale', '--no-sync'], options);

  const port = reservePort();
  const urlOf = (database) => `postgres://test@127.0.0.1:${port}/${database}`;
  async function query(database, text) {
    const client = new Client(urlOf(database)).on('error', () => {});
    await client.connect();
    return (await client.query(text).finally(() => client.end())).rows;
  }
  async function start() {
    const postgres = initdb === 'initdb' ? 'postgres' : join(dirname(initdb), 'postgres');
    child = spawn(postgres, ['-D', 'data', '-p', `${port}`, '-h', '127.0.0.1', '-k', '', '-F'], options);
    await vi.waitFor(() => query('postgres', 'SELECT 1'), { timeout: 30_000 });
  }
  let databases = 0;
  async function newDatabase() {
    const name = `test_${++databases}`;
    await query('postgres', `CREATE DATABASE ${name}`);
    return { url: urlOf(name), query: (text) => query(name, text) };
  }
  await start();
  return { start, stop, newDatabase };
}
