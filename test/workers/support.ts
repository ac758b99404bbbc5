import { onTestFinished } from 'vitest';
import { Resources } from '../../src/resources/resources.js';
import { QueueRedis } from '../../src/workers/redis.js';
import { startCommand, until } from '../support/command.js';
import { readJson, readLines, tempFolder } from '../support/folder.js';
import { links, startOrigin } from '../support/origin.js';
import { startRedis } from '../support/servers.js';

/** A Redis, and ways to start workers and submitters on it. `flags` replace those that name it. */
export async function startFleet({ workers = 1, redisArgs = [], flags } = {}) {
  const redis = await startRedis({ args: redisArgs });
  const places = flags?.(redis) ?? ['--store', redis.url];
  async function startWorker(args = [], env = {}) {
    const cwd = tempFolder();
    const worker = startCommand(['worker', ...places, ...args], { cwd, env });
    await worker.printed(/Worker ready/);
    return { ...worker, cwd };
  }
  return {
    redis,
    places,
    startWorker,
    workers: await Promise.all(Array.from({ length: workers }, () => startWorker())),
    submit: (project, args = [], env = {}) => project.crawl(['--distributed', ...places, ...args], env),
    crawlKeys: () => redis.command('KEYS', '*queue#crawl*'),
  };
}

/** A folder whose config has the one job `site`, which by default makes a record of each page's heading. */
export function projectFor(job, config = {}) {
  const site = { records: { page: { fields: { name: 'h1' } } }, ...job };
  const cwd = tempFolder({ 'config.yaml': JSON.stringify({ ...config, jobs: { site } }) });
  const files = ['--summary', 'summary.json', '--changes', 'changes.jsonl'];
  const sorted = (file) => readLines(cwd, file).sort((a, b) => (JSON.stringify(a) < JSON.stringify(b) ? -1 : 1));
  return {
    cwd,
    crawl: (args = [], env = {}) => startCommand(['crawl', '--job', 'site', ...files, ...args], { cwd, env }),
    records: () => sorted('output/site.jsonl'),
    names: () => sorted('output/site.jsonl').map(({ name }) => name),
    changes: () => sorted('changes.jsonl'),
    summary: () => readJson(cwd, 'summary.json'),
  };
}

/** `/` links to `count` pages. `before(path)` may delay a page's answer, or give another. */
export async function startSite(count, before = () => {}) {
  const paths = Array.from({ length: count }, (_, index) => `/${'abcdefghijklmnopqrstuvwxyz'[index]}`);
  const origin = await startOrigin({ '/': `<h1>/</h1>${links(...paths)}` });
  for (const path of paths) origin.routes[path] = async () => (await before(path)) ?? `<h1>${path}</h1>`;
  return { ...origin, paths: ['/', ...paths] };
}

/** Keeps those who `wait` until it is opened. */
export function barrier() {
  let open = () => {};
  let count = 0;
  const opened = new Promise((resolve) => {
    open = resolve;
  });
  return {
    open: () => open(),
    wait() {
      count++;
      return opened;
    },
    reachedBy: (wanted) => until(() => count >= wanted),
  };
}

export async function connectTo(server) {
  const redis = await QueueRedis.connect(new Resources({ cache: { store: server.url } }, { env: {} }), {});
  onTestFinished(() => redis.close());
  return redis;
}

export const succeeded = { status: 0 };
