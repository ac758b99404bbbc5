// Tells cheaply whether the installed packages and the build match the checkout.
import { createHash } from 'node:crypto';
import { existsSync, readdirSync, readFileSync, statSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { fileURLToPath } from 'node:url';

export const root = fileURLToPath(new URL('..', import.meta.url));
const installStamp = join(root, 'node_modules/.warmcrawl-installed');
const buildStamp = join(root, 'dist/.built');

/** @type {(data: string | Buffer) => string} */
const digest = (data) => createHash('sha1').update(data).digest('hex');

/** @type {(stamp: string, expected: string) => boolean} */
const holds = (stamp, expected) => existsSync(stamp) && readFileSync(stamp, 'utf8') === expected;

/** @returns {string} */
const lockDigest = () => digest(readFileSync(join(root, 'package-lock.json')));

/** @returns {string} */
function sourceDigest() {
  const sources = readdirSync(join(root, 'src'), { recursive: true }).map((name) => join('src', String(name)));
  const inputs = [...sources.sort(), 'package.json', 'package-lock.json', 'tsconfig.json', 'scripts/build.mjs'];
  return digest(inputs.map((name) => `${name} ${statSync(join(root, name)).mtimeMs}`).join('\n'));
}

export const isInstalled = () => holds(installStamp, lockDigest());
export const isBuilt = () => holds(buildStamp, sourceDigest());
export const markInstalled = () => writeFileSync(installStamp, lockDigest());
export const markBuilt = () => writeFileSync(buildStamp, sourceDigest());
