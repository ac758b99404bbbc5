// Installs and builds when the checkout needs it. Plain JavaScript, since it runs before anything is installed.
import './check-node.mjs';
import { spawnSync } from 'node:child_process';
import { isBuilt, isInstalled, root } from './stamps.mjs';

/** @type {(doing: string, command: string) => void} */
function step(doing, command) {
  // Standard output belongs to the command that follows, which may be writing records to it.
  if (process.stderr.isTTY) console.error(`${doing}…`);
  const { status, stdout, stderr } = spawnSync(command, { cwd: root, shell: true, encoding: 'utf8' });
  if (status === 0) return;
  console.error(`${stdout}${stderr}\n${doing} failed. Mend the error above, or run "${command}" yourself.`);
  process.exit(1);
}

if (!isInstalled()) step('Installing dependencies', 'npm ci --include=dev --ignore-scripts --no-audit --no-fund');
if (!isBuilt()) step('Building', `"${process.execPath}" scripts/build.mjs`);
