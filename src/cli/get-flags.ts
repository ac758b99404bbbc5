import { type Command, Option } from 'commander';
import { add, FRESHNESS, PLACES } from './flags.js';

export function addGet(program: Command, finish: (status: number) => void): void {
  add(program, 'get <url>', 'fetch one page through the cache, to try selectors', [
    new Option('--select <css>', 'print the text of each match instead of the page'),
    new Option('--attr <name>', 'with --select, print this attribute instead of the text'),
    ...(['json', 'job', ...PLACES, ...FRESHNESS, 'replay', 'timeout', 'quiet'] as const),
  ]).action(async (url, flags) => finish(await (await import('./get.js')).get(url, flags)));
}
