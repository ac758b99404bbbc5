import { ConfigError, type ConfigProblem } from '../errors.js';
import { type Filled, noteSecrets } from '../secrets.js';

export type Variables = Readonly<Record<string, string | undefined>>;

const REFERENCE = /\$(\$?)\{([A-Za-z_]\w*)(?::-([^}]*))?\}/g;

export function hasVariable(text: string): boolean {
  return text.search(REFERENCE) >= 0;
}

/** The text in parts. Those with a `name` are references, escaped or not. */
export function splitAtVariables(text: string): { text: string; name?: string; fallback?: string | undefined }[] {
  const parts: ReturnType<typeof splitAtVariables> = [];
  let end = 0;
  for (const { 0: reference, 2: name, 3: fallback, index } of text.matchAll(REFERENCE)) {
    parts.push({ text: text.slice(end, index) }, { text: reference, name, fallback });
    end = index + reference.length;
  }
  return [...parts, { text: text.slice(end) }];
}

/** Replaces `${NAME}` and `${NAME:-default}`; `$${NAME}` stays as `${NAME}`. `path` is the setting that holds `text`. */
export function expandVariables(text: string, variables: Variables, path: ConfigProblem['path']): string {
  const filled: Filled[] = [];
  let expanded = '';
  for (const { text: part, name, fallback } of splitAtVariables(text)) {
    if (name === undefined || part.startsWith('$$')) {
      expanded += name === undefined ? part : part.slice(1);
      continue;
    }
    const own = Object.hasOwn(variables, name) && variables[name];
    const value = own || fallback;
    if (value === undefined) {
      const message = `the environment variable ${name} is not set. Set it, or give a default as in \${${name}:-value}`;
      throw new ConfigError([{ path, message }]);
    }
    if (own) filled.push({ variable: name, start: expanded.length, end: expanded.length + own.length });
    expanded += value;
  }
  if (filled.length > 0) noteSecrets(expanded, filled);
  return expanded;
}
