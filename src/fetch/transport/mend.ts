// Rewrites a sloppy HTTP/1 response as a correct one, which the strict parser then reads. No I/O.
import { PageError } from '../../errors.js';

export const MAX_HEAD_BYTES = 256 * 1024;

const FIELD_NAME = /^[\w!#$%&'*+.^`|~-]+$/;
const CRLF = Buffer.from('\r\n');

type HeaderField = [name: string, value: string];
type MendStage = 'head' | 'body' | 'chunk-size' | 'chunk' | 'done';

/** Mends the one response of a connection. Its result says `Connection: close`, so nothing after it is ever read. */
export class Mender {
  #stage: MendStage = 'head';
  #line = '';
  #lines: string[] = [];
  /** How many bytes have come since the last byte of body data. */
  #framing = 0;
  #chunkLeft = 0;

  /** Takes the next bytes from the server, and gives those for the parser. */
  take(bytes: Buffer): Buffer {
    const mended: Buffer[] = [];
    let rest = bytes;
    while (rest.length > 0 && this.#stage !== 'done') {
      const used =
        this.#stage === 'body' || this.#stage === 'chunk' ? this.#pass(rest, mended) : this.#read(rest, mended);
      rest = rest.subarray(used);
    }
    return Buffer.concat(mended);
  }

  #pass(bytes: Buffer, mended: Buffer[]): number {
    const part = this.#stage === 'body' ? bytes : bytes.subarray(0, this.#chunkLeft);
    mended.push(part);
    this.#framing = 0;
    this.#chunkLeft -= part.length;
    if (this.#stage === 'chunk' && this.#chunkLeft === 0) {
      mended.push(CRLF);
      this.#stage = 'chunk-size';
    }
    return part.length;
  }

  #read(bytes: Buffer, mended: Buffer[]): number {
    const used = bytes.indexOf('\n') + 1 || bytes.length;
    this.#framing += used;
    if (this.#framing > MAX_HEAD_BYTES) throw unreadable('its headers are over 256 KB');
    this.#line += bytes.toString('latin1', 0, used);
    if (bytes[used - 1] !== 10) return used;
    const line = this.#line.replace(/[^ -~\x80-\xff]/g, ' ');
    const isEmpty = this.#line === '\n' || this.#line === '\r\n';
    this.#line = '';
    mended.push(Buffer.from(this.#stage === 'head' ? this.#headLine(line, isEmpty) : this.#sizeLine(line), 'latin1'));
    return used;
  }

  #headLine(line: string, isEmpty: boolean): string {
    if (!isEmpty) {
      if (this.#lines.length === 0) statusOf(line);
      this.#lines.push(line);
      return '';
    }
    const [statusLine, ...lines] = this.#lines.splice(0);
    if (statusLine === undefined) return '';
    const status = statusOf(statusLine);
    if (status < 200) return '';

    const fields = fieldsOf(lines);
    const isChunked = listed(fields, 'transfer-encoding').includes('chunked');
    this.#stage = isChunked ? 'chunk-size' : 'body';
    const framing = isChunked ? ['transfer-encoding: chunked'] : lengthOf(fields);
    const others = fields.filter(([name]) => name !== 'content-length' && name !== 'transfer-encoding');
    const head = [`HTTP/1.1 ${status} `, 'connection: close', ...framing, ...others.map((field) => field.join(': '))];
    return `${head.join('\r\n')}\r\n\r\n`;
  }

  #sizeLine(line: string): string {
    if (trimmed(line) === '') return '';
    const digits = /^([\da-f]{1,32}) *(;|$)/i.exec(trimmed(line))?.[1];
    this.#chunkLeft = Number.parseInt(digits ?? '', 16);
    if (!Number.isSafeInteger(this.#chunkLeft)) throw unreadable('a chunk of its body has no size');
    this.#stage = this.#chunkLeft === 0 ? 'done' : 'chunk';
    return this.#chunkLeft === 0 ? '0\r\n\r\n' : `${this.#chunkLeft.toString(16)}\r\n`;
  }
}

function statusOf(line: string): number {
  const digits = /^ *HTTP\/\d(?:\.\d)? +([1-9]\d\d)(?!\d)/i.exec(line)?.[1];
  if (!digits) throw unreadable('it does not start with an HTTP status');
  return Number(digits);
}

/** Joins folded lines, and leaves out those that name no field. */
function fieldsOf(lines: string[]): HeaderField[] {
  const unfolded: string[] = [];
  for (const line of lines) {
    unfolded.push(line.startsWith(' ') ? `${unfolded.pop() ?? ''} ${trimmed(line)}` : trimmed(line));
  }
  return unfolded.flatMap((line): HeaderField[] => {
    const colon = line.indexOf(':');
    const name = trimmed(line.slice(0, Math.max(colon, 0))).toLowerCase();
    return FIELD_NAME.test(name) ? [[name, trimmed(line.slice(colon + 1))]] : [];
  });
}

/** Two different lengths are refused, as in browsers. A length that is not a number is ignored. */
function lengthOf(fields: HeaderField[]): string[] {
  const stated = listed(fields, 'content-length').map((text) => text.replace(/^\+?0*(?=\d)/, ''));
  const [length = '', ...others] = new Set(stated);
  if (others.length > 0) throw unreadable('it states two different lengths');
  return /^\d{1,15}$/.test(length) ? [`content-length: ${length}`] : [];
}

function listed(fields: HeaderField[], wanted: string): string[] {
  return fields.flatMap(([name, value]) => (name === wanted ? value.toLowerCase().split(',').map(trimmed) : []));
}

/** `trim` would also take the byte A0, which may be the end of a character in UTF-8. */
function trimmed(text: string): string {
  let end = text.length;
  while (text[end - 1] === ' ') end--;
  return text.slice(0, end).replace(/^ +/, '');
}

function unreadable(why: string): PageError {
  return new PageError('encoding', `the answer is not HTTP that can be read safely: ${why}`);
}
