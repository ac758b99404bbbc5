import { ConfigError } from '../errors.js';
import { typedUrl } from '../url.js';
import { readSavedFile } from './saved-file.js';

const MAX_BYTES = 128 * 2 ** 20;
const HEADING = /^(urls?|links?|address)$/i;

interface Entry {
  line: number;
  text: string;
}

/**
 * One URL on each line, or a spreadsheet's export with a `url` column. Blank lines, `#` comments and the quotes
 * that spreadsheets add are passed over. `-` is standard input.
 */
export async function readUrlList(file: string): Promise<string[]> {
  const name = file === '-' ? 'standard input' : file;
  const source = await readSavedFile(file, { what: 'URL list', maxBytes: MAX_BYTES });
  function refuse({ line, text }: Entry, advice: string): never {
    const message = `expected one http or https URL, got ${JSON.stringify(text.slice(0, 80))}. ${advice}`;
    throw new ConfigError([{ place: `${name}:${line}`, path: [], message }]);
  }

  const column = urlColumn(source);
  const urls: string[] = [];
  for (const entry of column ?? source.split('\n').map((text, index) => ({ line: index + 1, text }))) {
    const text = entry.text.replace(/(?:^|\s)#.*/s, '').trim();
    const written = unquote(text);
    if (!written || (urls.length === 0 && (HEADING.test(written) || /^sep=.$/.test(written)))) continue;
    if (!column && /\.csv$/i.test(file) && /[,;]/.test(text.replace(/^"[^"]*"$/, ''))) {
      refuse(entry, 'Head the column of URLs with "url", or put quotes around a URL that holds , or ;');
    }
    // A lone word would be read as a host, and two URLs on a line as one.
    const isOne = /[.:]|^localhost/.test(written) && !/\t|[\s,;]"?https?:\/\//.test(written);
    urls.push(((isOne && typedUrl(written)) || refuse(entry, 'Correct the line or put # before it')).href);
  }
  if (urls.length === 0) throw new ConfigError(`${name} holds no URL. Write one on each line.`);
  return urls;
}

function unquote(cell: string): string {
  return cell.trim().replace(/^"(.*)"$/s, (_cell, inner: string) => inner.replaceAll('""', '"').trim());
}

/** The cells beneath the heading `url`, when the first row has that among several. */
function urlColumn(source: string): Entry[] | undefined {
  const [skipped = '', header = ''] = /^((?:\s|sep=.\n|#.*\n){0,1000})(.*)/.exec(source)?.slice(1) ?? [];
  for (const separator of header.includes('://') ? [] : ['\t', ';', ',']) {
    const headings = cellsOf(header, separator, 1);
    const heading = headings.find(({ text }) => HEADING.test(unquote(text)));
    if (!heading || headings.length < 2) continue;
    const cells = cellsOf(source.slice(skipped.length), separator, skipped.split('\n').length);
    return cells.filter(({ column }) => column === heading.column);
  }
  return undefined;
}

function cellsOf(table: string, separator: string, firstLine: number): (Entry & { column: number })[] {
  const cell = new RegExp(`( *(?:"[^"]*")*[^${separator}\\n]*)([${separator}\\n]|$)`, 'gy');
  const cells: (Entry & { column: number })[] = [];
  let line = firstLine;
  let column = 0;
  for (const [whole, text = '', end] of table.matchAll(cell)) {
    cells.push({ line, column, text });
    if (!end) break;
    line += whole.split('\n').length - 1;
    column = end === '\n' ? 0 : column + 1;
  }
  return cells;
}
