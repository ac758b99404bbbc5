// Settings that name a file or folder on this machine.
import { ConfigError, messageOf } from '../errors.js';
import { mask } from '../secrets.js';

/** A scheme has two letters or more, so a Windows drive is none. It may have several parts, as `jdbc:mysql` does. */
const URL_START = /^\s*([a-z][a-z\d+.:-]+):\/\//i;

export function isUrl(path: string): boolean {
  return URL_START.test(path);
}

/** Throws a message for the user if `path` is a URL, which would otherwise become a local folder such as `s3:`. */
export function readLocalPath(path: string): string {
  const scheme = URL_START.exec(path)?.[1];
  if (!scheme) return path;
  // A password may also stand in the query, or in the path as a webhook's does.
  const origin = mask(`"${path.trim()}"`).replace(/(:\/\/(?:.*@)?[^/?#;"]*).*"$/s, '$1/…"');
  const shown = /[?;].*@/s.test(origin) ? `"${scheme}://…"` : origin;
  const advice = /^(file|sqlite3?)$/i.test(scheme)
    ? `Write the path without ${scheme}://`
    : 'Name a local path, and copy what is written there after the run';
  throw new Error(`expected a path on this machine, got the URL ${shown}. ${advice}`);
}

/** The same check for a flag or an option, which `name` names in the error. */
export function checkLocalPath(name: string, path: string): string {
  try {
    return readLocalPath(path);
  } catch (error) {
    throw new ConfigError(`${name}: ${messageOf(error)}.`);
  }
}
