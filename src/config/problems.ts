import type * as z from 'zod/mini';
import type { ConfigProblem } from '../errors.js';
import { suggestion } from './values.js';

type Issue = z.core.$ZodIssue;
export type SettingPath = ConfigProblem['path'];
/** The keys that belong in each place, for one that was written at the wrong level. */
type KeysByPlace = Record<string, readonly string[]>;

const TYPE_NAMES: Record<string, string> = {
  string: 'text',
  number: 'a number',
  boolean: 'true or false',
  array: 'a list',
  object: 'keys and values',
  record: 'keys and values',
};

/** Turns what the schema refused into sentences, one for each key at fault. */
export function problemsOf(
  issues: readonly Issue[],
  keysByPlace: KeysByPlace,
  base: SettingPath = [],
): ConfigProblem[] {
  return issues.flatMap((issue): ConfigProblem[] => {
    const path = [...base, ...(issue.path as SettingPath)];
    switch (issue.code) {
      case 'unrecognized_keys': {
        const known = issue.message.split(' ');
        return issue.keys.map((key) => {
          const home = Object.keys(keysByPlace).find((place) => keysByPlace[place]?.includes(key));
          const hint = home ? ` It belongs ${home}.` : suggestion(key, known);
          return { path: [...path, key], message: `unknown key.${hint || ` Expected one of ${known.join(', ')}.`}` };
        });
      }
      case 'invalid_union': {
        // The form that the user meant is the one whose type fits.
        const meant = issue.errors.find((form) => !form.every(isWrongType));
        if (meant) return problemsOf(meant, keysByPlace, path);
        return [{ path, message: `expected ${expectedTypes(issue).join(' or ')}, got ${describe(issue.input)}` }];
      }
      case 'invalid_type':
        return [{ path, message: `expected ${expectedTypes(issue).join(' or ')}, got ${describe(issue.input)}` }];
      case 'invalid_value': {
        const allowed = issue.values.map(String);
        const hint = typeof issue.input === 'string' ? suggestion(issue.input, allowed) : '';
        return [{ path, message: `expected one of ${allowed.join(', ')}, got ${describe(issue.input)}.${hint}` }];
      }
      default:
        return [{ path, message: issue.message }];
    }
  });
}

function isWrongType(issue: Issue): boolean {
  if (issue.path.length > 0) return false;
  if (issue.code === 'invalid_union') return issue.errors.every((form) => form.every(isWrongType));
  return issue.code === 'invalid_type' || issue.code === 'invalid_value';
}

function expectedTypes(issue: Issue): string[] {
  if (issue.code === 'invalid_union') return [...new Set(issue.errors.flat().flatMap(expectedTypes))];
  if (issue.code === 'invalid_value') return issue.values.map(String);
  return issue.code === 'invalid_type' ? [TYPE_NAMES[issue.expected] ?? issue.expected] : [];
}

function describe(value: unknown): string {
  if (value === undefined) return 'nothing';
  // In YAML `title: #name` is an empty value and a comment.
  if (value === null) return 'nothing (a value that starts with # needs quotes)';
  if (Array.isArray(value)) return 'a list';
  if (typeof value === 'object') return 'keys and values';
  return typeof value === 'string' ? JSON.stringify(value.slice(0, 60)) : String(value);
}
