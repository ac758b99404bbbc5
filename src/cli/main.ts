#!/usr/bin/env node
import { type Command, CommanderError } from 'commander';
import { ReaderGone } from '../output/sink.js';
import { mask } from '../secrets.js';
import { EXIT, reportError } from './exit.js';
import { limitHeapGrowth } from './heap.js';
import { buildProgram } from './program.js';
import { Terminal } from './terminal.js';

function statusFor(error: unknown): number {
  if (error instanceof CommanderError) return error.exitCode === 0 ? EXIT.done : EXIT.usage;
  if (error instanceof ReaderGone) return EXIT.readerGone;
  return reportError(error, new Terminal({}));
}

/** Commander quotes an argument that it refuses, and the argument may hold a secret. */
function withMaskedErrors(command: Command): Command {
  command.commands.forEach(withMaskedErrors);
  return command.configureOutput({ writeErr: (text) => process.stderr.write(mask(text)) });
}

// The write that meets a closed pipe reports it, so the event can be ignored.
for (const stream of [process.stdout, process.stderr]) stream.on('error', () => {});

async function main(): Promise<void> {
  let status: number = EXIT.done;
  try {
    const program = buildProgram((result) => {
      status = result;
    });
    await withMaskedErrors(program).parseAsync();
  } catch (error) {
    status = statusFor(error);
  }
  await Promise.all(
    [process.stdout, process.stderr].map((stream) => new Promise((flushed) => stream.write('', flushed))),
  );
  // A connection attempt that hangs would otherwise keep the process alive.
  process.exit(status);
}

limitHeapGrowth();
void main();
