// How each contestant is started. All get the same concurrency and write the same JSON Lines.

import { spawnSync } from 'node:child_process';
import { existsSync } from 'node:fs';
import { join } from 'node:path';
import { fileURLToPath } from 'node:url';
import type { Command } from './process.js';

export const CONCURRENCY = '16';
/** Both are relative to the folder in which a contestant runs. */
export const RECORDS_FILE = 'records.jsonl';
export const SUMMARY_FILE = 'summary.json';

/** Debian's Python, which is the one that sees python3-scrapy. */
const PYTHON = process.env.SCRAPY_PYTHON ?? '/usr/bin/python3';
const root = fileURLToPath(new URL('..', import.meta.url));
const peers = join(root, 'bench', 'peers');
const BOOKS_CONFIG = join(root, 'config.yaml');

export function warmcrawl(...args: string[]): Command {
  return [process.execPath, join(root, 'dist', 'bin', 'warmcrawl.js'), ...args];
}

export function warmcrawlCrawl(urls: string[], state: string, flags: string[] = [], output = RECORDS_FILE): Command {
  const job = ['--config', BOOKS_CONFIG, '--job', 'books', '--concurrency', CONCURRENCY];
  return warmcrawl('crawl', ...urls, ...job, '--state', state, '-o', output, '--summary', SUMMARY_FILE, ...flags);
}

export function fetchAlone(urlList: string): Command {
  return [process.execPath, join(root, 'bench', 'fetch-alone.mjs'), urlList, CONCURRENCY];
}

export function crawlee(url: string, script = 'crawlee.mjs'): Command {
  installCrawlee();
  return [process.execPath, join(peers, script), url, RECORDS_FILE, CONCURRENCY];
}

export function playwrightCrawler(url: string, tabs: number, browser: string): Command {
  installCrawlee();
  return [process.execPath, join(peers, 'crawlee-render.mjs'), url, RECORDS_FILE, String(tabs), browser];
}

/** On first use. It downloads no browser. */
function installCrawlee(): void {
  if (['cheerio', 'playwright'].every((name) => existsSync(join(peers, 'node_modules', '@crawlee', name)))) return;
  console.error('Installing Crawlee in bench/peers');
  const install = ['install', '--prefix', peers, '--no-package-lock', '--no-audit', '--no-fund'];
  const { status } = spawnSync('npm', install, { cwd: peers, stdio: ['ignore', 2, 2] });
  if (status !== 0) throw new Error('Cannot install Crawlee. Run `npm install` in bench/peers.');
}

export function scrapy(url: string, cacheFolder?: string): Command {
  if (spawnSync(PYTHON, ['-c', 'import scrapy']).status !== 0) {
    const hint = 'Install it with `apt-get install python3-scrapy`, or set SCRAPY_PYTHON to a Python that has it.';
    throw new Error(`${PYTHON} has no Scrapy. ${hint}`);
  }
  return [PYTHON, join(peers, 'spider.py'), url, RECORDS_FILE, CONCURRENCY, ...(cacheFolder ? [cacheFolder] : [])];
}
