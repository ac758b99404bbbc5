// The flags with which `get` sends a method, a body and headers, named as in curl.
import { type Command, Option } from 'commander';
import type { RequestParts } from '../../config/job/request.js';
import { expandVariables } from '../../config/variables.js';
import { ConfigError } from '../../errors.js';

export interface RequestFlags {
  method?: string;
  data?: string;
  form?: string[];
  header?: string[];
}

const collect = (value: string, earlier: string[] = []): string[] => [...earlier, value];

export function addRequestFlags(command: Command): Command {
  return command
    .addOption(new Option('-X, --method <name>', 'the method (default: POST with a body, else GET)'))
    .addOption(new Option('-d, --data <body>', 'a body to send: JSON, name=value&…, or text').conflicts('form'))
    .addOption(new Option('--form <name=value>', 'a field of a form to send; repeatable').argParser(collect))
    .addOption(new Option('-H, --header <name: value>', 'a header to send; repeatable').argParser(collect));
}

/** The options for `scraper.fetch` that these flags mean. */
export function requestOf({ method, data, form, header = [] }: RequestFlags): RequestParts {
  const headers = Object.fromEntries(
    header
      .map((line) => split(line, ':', '--header "Name: value"'))
      .map(([name, value]) => [name.toLowerCase(), expandVariables(value, process.env, ['--header'])]),
  );
  if (data !== undefined) headers['content-type'] ??= typeOf(data);
  const fields = new Map<string, string[]>();
  for (const [name, value] of (form ?? []).map((field) => split(field, '=', '--form name=value'))) {
    fields.set(name, [...(fields.get(name) ?? []), value]);
  }
  return { method, headers, body: data, form: form && Object.fromEntries(fields) };
}

/** The text is not quoted in the message, since it may hold a secret. */
function split(written: string, mark: string, usage: string): [string, string] {
  const at = written.indexOf(mark);
  if (at < 1) throw new ConfigError(`Expected a name, "${mark}" and a value. Write: ${usage}`);
  return [written.slice(0, at).trim(), written.slice(at + 1)];
}

function typeOf(body: string): string {
  if (/^\s*[[{]/.test(body)) return 'application/json';
  if (/^\s*</.test(body)) return 'application/xml';
  return /^[^\s=&]+=/.test(body) ? 'application/x-www-form-urlencoded' : 'text/plain;charset=UTF-8';
}
