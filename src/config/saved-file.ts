import { createReadStream } from 'node:fs';
import { ConfigError, fileError, messageOf } from '../errors.js';
import { typedUrl } from '../url.js';
import { decodeSavedText } from './text-file.js';

const MAX_URL_LIST_BYTES = 128 * 2 ** 20;

/** The text of a file that the user wrote, or of standard input for `-`. */
export async function readSavedFile(file: string, limit: { what: string; maxBytes: number }): Promise<string> {
  const chunks: Buffer[] = [];
  let size = 0;
  try {
    for await (const chunk of file === '-' ? process.stdin : createReadStream(file)) {
      size += (chunk as Buffer).length;
      if (size > limit.maxBytes) throw new Error(`it is over the limit of ${limit.maxBytes / 2 ** 20} MB. Split it`);
      chunks.push(chunk as Buffer);
    }
  } catch (error) {
    throw new ConfigError(fileError(`read the ${limit.what} ${file}`, error).message);
  }
  try {
    return decodeSavedText(Buffer.concat(chunks));
  } catch (error) {
    throw new ConfigError(`${file}: ${messageOf(error)}`);
  }
}

/** One URL on each line. Blank lines, `#` comments and the quotes that spreadsheets add are passed over. */
export async function readUrlList(file: string): Promise<string[]> {
  const name = file === '-' ? 'standard input' : file;
  const lines = (await readSavedFile(file, { what: 'URL list', maxBytes: MAX_URL_LIST_BYTES })).split('\n');
  const urls: string[] = [];
  for (const [index, line] of lines.entries()) {
    const written = line.trim().replace(/^"(.*)"$/, '$1');
    if (!written || written.startsWith('#') || (urls.length === 0 && /^(urls?|links?)$/i.test(written))) continue;
    // A lone word would be read as a host, and two URLs on a line as one.
    const url =
      /[.:]|^localhost/.test(written) && !/\t|[\s,;]https?:\/\//.test(written) ? typedUrl(written) : undefined;
    if (!url) {
      const got = JSON.stringify(written.slice(0, 80));
      const message = `expected one http or https URL, got ${got}. Correct the line or put # before it`;
      throw new ConfigError([{ place: `${name}:${index + 1}`, path: [], message }]);
    }
    urls.push(url.href);
  }
  if (urls.length === 0) throw new ConfigError(`${name} holds no URL. Write one on each line.`);
  return urls;
}
