// Tells cheaply whether the installed packages and the build match the checkout.
import { createHash } from 'node:crypto';
import { existsSync, lstatSync, readdirSync, readFileSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { fileURLToPath } from 'node:url';

export const root = fileURLToPath(new URL('..', import.meta.url));
const buildStamp = join(root, 'dist/.built');

/** @type {(name: string) => Record<string, { version?: string, optional?: boolean }>} */
const packagesIn = (name) => JSON.parse(readFileSync(join(root, name), 'utf8')).packages;

/**
 * Goes by npm's own list of what it installed, so that an install made by hand counts too.
 * @returns {boolean}
 */
export function isInstalled() {
  const list = 'node_modules/.package-lock.json';
  if (!existsSync(join(root, list))) return false;
  const installed = packagesIn(list);
  return Object.entries(packagesIn('package-lock.json')).every(
    ([path, { version, optional }]) =>
      path === '' || (installed[path] ? installed[path].version === version : optional),
  );
}

/** @returns {string} */
function sourceDigest() {
  const sources = ['src', 'scripts'].flatMap((folder) =>
    readdirSync(join(root, folder), { recursive: true }).map((name) => join(folder, String(name))),
  );
  const inputs = [...sources.sort(), 'package.json', 'package-lock.json', 'tsconfig.json'];
  // An editor's lock file is a link to nowhere, so links are not followed.
  const times = inputs.map((name) => `${name} ${lstatSync(join(root, name)).mtimeMs}`);
  return createHash('sha1').update(times.join('\n')).digest('hex');
}

export const isBuilt = () => existsSync(buildStamp) && readFileSync(buildStamp, 'utf8') === sourceDigest();
export const markBuilt = () => writeFileSync(buildStamp, sourceDigest());
