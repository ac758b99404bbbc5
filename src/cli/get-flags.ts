import { type Command, Option } from 'commander';
import { addRequestFlags } from './commands/get-request.js';
import { add, FRESHNESS, PLACES } from './flags.js';

export function addGet(program: Command, finish: (status: number) => void): void {
  const command = add(program, 'get <url>', 'fetch one page through the cache, to try selectors', [
    new Option(
      '--select <selector>',
      `print what a CSS selector, XPath, JSON path or a rule such as '{ js: window.STATE }' finds`,
    ),
    new Option('--html', 'with --select, print the markup of each match'),
    new Option('--attr <name>', 'with --select, print this attribute instead of the text'),
    new Option('--screenshot <file>', 'render the page and save a PNG of it'),
    ...(['render', 'json', 'job', ...PLACES, ...FRESHNESS, 'replay', 'timeout', 'quiet'] as const),
  ]);
  addRequestFlags(command).action(async (url, flags) =>
    finish(await (await import('./commands/get.js')).get(url, flags)),
  );
}
