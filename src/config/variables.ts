import { ConfigError, type ConfigProblem } from '../errors.js';

export type Variables = Readonly<Record<string, string | undefined>>;

const REFERENCE = /\$(\$?)\{([A-Za-z_]\w*)(?::-([^}]*))?\}/g;

export function hasVariable(text: string): boolean {
  return text.search(REFERENCE) >= 0;
}

/** Replaces `${NAME}` and `${NAME:-default}`; `$${NAME}` stays as `${NAME}`. `path` is the setting that holds `text`. */
export function expandVariables(text: string, variables: Variables, path: ConfigProblem['path']): string {
  return text.replace(REFERENCE, (reference, escaped: string, name: string, fallback: string | undefined) => {
    if (escaped) return reference.slice(1);
    const value = (Object.hasOwn(variables, name) && variables[name]) || fallback;
    if (value !== undefined) return value;
    const message = `the environment variable ${name} is not set. Set it, or give a default as in \${${name}:-value}`;
    throw new ConfigError([{ path, message }]);
  });
}
