import { isUtf8 } from 'node:buffer';
import { createReadStream, statSync } from 'node:fs';
import { ConfigError, fileError, messageOf } from '../../errors.js';
import { decodeSavedText, utf16Order } from './text-file.js';

interface SizeLimit {
  what: string;
  maxBytes: number;
}

export interface SavedLine {
  /** From 1. */
  number: number;
  text: string;
  /** It is not UTF-8, and was read as Windows-1252. */
  isGuessed: boolean;
}

export const MAX_LINE_BYTES = 8 * 2 ** 20;
/** Enough bytes to recognise UTF-16. */
const SAMPLE_BYTES = 4096;

export function nameOf(file: string): string {
  return file === '-' ? 'standard input' : file;
}

/** The text of a file that the user wrote, or of standard input for `-`. */
export async function readSavedFile(file: string, limit: SizeLimit): Promise<string> {
  const chunks: Buffer[] = [];
  for await (const chunk of chunksOf(file, limit)) chunks.push(chunk);
  try {
    return decodeSavedText(Buffer.concat(chunks));
  } catch (error) {
    throw new ConfigError(`${file}: ${messageOf(error)}`);
  }
}

/** The lines of such a file, some at a time, in memory that does not grow with it. */
export async function* readSavedLines(file: string, limit: SizeLimit): AsyncGenerator<SavedLine[], void> {
  let number = 0;
  let fromCodePage: ((bytes: Buffer) => string) | undefined;
  function refuse(fault: string): never {
    throw new ConfigError(`${nameOf(file)}: line ${number + 1} ${fault}`);
  }

  async function decode(raws: string[]): Promise<SavedLine[]> {
    const lines: SavedLine[] = [];
    for (const raw of raws) {
      if (raw.includes('\0')) refuse('is not text. Save the file as UTF-8 text, or a workbook as CSV');
      const bytes = /[\x80-\xff]/.test(raw) ? Buffer.from(raw, 'latin1') : undefined;
      const isGuessed = bytes !== undefined && !isUtf8(bytes);
      if (isGuessed) fromCodePage ??= await windows1252();
      const text = bytes ? (isGuessed && fromCodePage?.(bytes)) || bytes.toString().replace(/^\uFEFF+/, '') : raw;
      lines.push({ number: ++number, text, isGuessed });
    }
    return lines;
  }

  let held = '';
  let afterReturn = false;
  for await (const chunk of withoutUtf16(chunksOf(file, limit))) {
    // Latin-1 keeps the bytes as they are, so a line is decoded only once it is whole.
    const piece = chunk.toString('latin1');
    const raws = (afterReturn && piece.startsWith('\n') ? piece.slice(1) : piece).split(/\r\n?|\n/);
    afterReturn = piece.endsWith('\r');
    raws[0] = held + raws[0];
    held = raws.pop() ?? '';
    yield await decode(raws);
    if (held.length > MAX_LINE_BYTES) refuse(`is over ${MAX_LINE_BYTES / 2 ** 20} MB long. Check the file`);
  }
  yield await decode([held]);
}

async function windows1252(): Promise<(bytes: Buffer) => string> {
  const { default: iconv } = await import('iconv-lite');
  return (bytes) => iconv.decode(bytes, 'windows-1252');
}

/** Turns UTF-16 into UTF-8, and passes on anything else. */
async function* withoutUtf16(chunks: AsyncIterable<Buffer>): AsyncGenerator<Buffer, void> {
  let start = Buffer.alloc(0);
  let convert: ((bytes: Buffer) => Buffer) | undefined;
  for await (const chunk of chunks) {
    if (convert) {
      yield convert(chunk);
      continue;
    }
    start = Buffer.concat([start, chunk]);
    if (start.length < SAMPLE_BYTES) continue;
    convert = converterFor(start);
    yield convert(start);
  }
  if (!convert) yield converterFor(start)(start);
}

function converterFor(start: Buffer): (bytes: Buffer) => Buffer {
  const order = utf16Order(start);
  if (!order) return (bytes) => bytes;
  const decoder = new TextDecoder(order === 'big' ? 'utf-16be' : 'utf-16le');
  return (bytes) => Buffer.from(decoder.decode(bytes, { stream: true }));
}

async function* chunksOf(file: string, { what, maxBytes }: SizeLimit): AsyncGenerator<Buffer, void> {
  function checkSize(size: number): void {
    if (size > maxBytes) throw new Error(`it is over the limit of ${maxBytes / 2 ** 20} MB. Split it`);
  }
  let size = 0;
  try {
    if (file !== '-') checkSize(statSync(file).size);
    for await (const chunk of file === '-' ? process.stdin : createReadStream(file)) {
      size += (chunk as Buffer).length;
      checkSize(size);
      yield chunk as Buffer;
    }
  } catch (error) {
    throw new ConfigError(fileError(`read the ${what} ${file}`, error).message);
  }
}
