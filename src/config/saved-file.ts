import { createReadStream } from 'node:fs';
import { ConfigError, fileError, messageOf } from '../errors.js';
import { decodeSavedText } from './text-file.js';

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
