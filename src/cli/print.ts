import { ConfigError } from '../errors.js';
import { toJson } from '../output/formats.js';
import { writeWhole } from '../output/sink.js';
import { type Style, styleFor } from '../report/style.js';
import { mask, masked } from '../secrets.js';
import { EXIT } from './exit.js';

/** Where `--report` goes, for a command that prints its answer too. `-` is standard output. */
export function reportPath({ report, json }: { report?: string; json?: boolean }): string | undefined {
  if (report !== '-' && report !== '/dev/stdout') return report;
  if (json)
    throw new ConfigError('The JSON and the report would both go to standard output. Name a file for --report.');
  return '-';
}

/** Prints a command's answer to standard output, as JSON or for people. */
export async function printAnswer(
  flags: { json?: boolean },
  answer: unknown,
  inWords: (style: Style) => string,
): Promise<number> {
  const text = flags.json ? toJson(masked(answer), 2) : mask(inWords(styleFor(process.stdout, process.env)));
  await writeWhole('-', `${text}\n`);
  return EXIT.done;
}
