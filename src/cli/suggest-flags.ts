import { type Command, Option } from 'commander';
import { add, countFlag, FRESHNESS } from './flags.js';

export function addSelectorCommands(program: Command, finish: (status: number) => void): void {
  const fetching = () =>
    [
      countFlag('--max-pages <n>', 'read at most this many pages (default: 60)', 1),
      ...(['state', 'store', ...FRESHNESS, 'replay', 'delay', 'timeout', 'json', 'quiet', 'verbose'] as const),
    ] satisfies Parameters<typeof add>[3];

  add(program, 'init [url] [name=value...]', 'write a config whose job gives these values, or proposes fields', [
    new Option('--config <file>', 'the file to write').default('config.yaml'),
    new Option('--job <name>', "the job's name").default('site'),
    'render',
    ...fetching(),
  ]).action(async (url, pairs, flags) => finish(await (await import('./commands/init.js')).init(url, pairs, flags)));

  add(program, 'suggest <url> [name=value...]', 'print a job as init would write it, for a config that exists', [
    'config',
    new Option('--job <name>', "the job's name. If the config has it, its headers and login are used"),
    'render',
    ...fetching(),
  ]).action(async (url, pairs, flags) =>
    finish(await (await import('./commands/suggest.js')).suggest(url, pairs, flags)),
  );

  add(program, 'repair [url]', 'propose selectors in place of those that a redesign broke', [
    new Option('--job <name>', "the job (default: the only one, or the one that starts on the URL's host)"),
    new Option('--write', 'apply them to the config'),
    'config',
    'stateStore',
    'render',
    ...fetching(),
  ]).action(async (url, flags) => finish(await (await import('./commands/repair.js')).repair(url, flags)));
}
