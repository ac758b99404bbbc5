import { type Command, Option } from 'commander';
import { add } from './flags.js';

export function addSelectorCommands(program: Command, finish: (status: number) => void): void {
  add(program, 'init [url]', 'write a starter config', [
    new Option('--config <file>', 'where').default('config.yaml'),
  ]).action(async (url, flags) => finish(await (await import('./init.js')).init(url, flags.config)));
}
