import { toJson } from '../output/formats.js';
import { writeWhole } from '../output/sink.js';
import { type Style, styleFor } from '../report/style.js';
import { EXIT } from './exit.js';

/** Prints a command's answer to standard output, as JSON or for people. */
export async function printAnswer(
  flags: { json?: boolean },
  answer: unknown,
  inWords: (style: Style) => string,
): Promise<number> {
  await writeWhole('-', `${flags.json ? toJson(answer, 2) : inWords(styleFor(process.stdout, process.env))}\n`);
  return EXIT.done;
}
