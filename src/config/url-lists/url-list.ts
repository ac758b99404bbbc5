import { ConfigError } from '../../errors.js';
import { mask } from '../../secrets.js';
import { formatCount } from '../../text.js';
import { originOf, routedUrl, typedPageUrl } from '../../url.js';
import { MAX_LINE_BYTES, nameOf, readSavedLines, type SavedLine } from '../reading/saved-file.js';
import { PackedUrls } from './packed-urls.js';
import { addCells, isComment, type Layout, layoutOf, unquote } from './url-table.js';

/** Checked URLs in the order of the file, repeats included. It can be iterated any number of times. */
export interface UrlList extends Iterable<string> {
  readonly length: number;
  /** Tells the user that the file's encoding was guessed. */
  readonly warning?: string | undefined;
}

const MAX_BYTES = 128 * 2 ** 20;
/** A run remembers every URL that it has reached. */
const MAX_URLS = 5_000_000;
/** It also keeps every listed host, from the start. */
const MAX_HOSTS = 2_000_000;
/** How far down the header is looked for. */
const HEAD_LINES = 100;
/** Tells a wrong guess of Windows-1252: other scripts then give symbols and runs of accented letters. */
const NOT_WESTERN = /[^ -~]{3}|[^ -~À-ÖØ-öø-ÿŠšŒœŽžŸ’–]/;

/**
 * One URL on each line, or a spreadsheet's export with a column of URLs. Blank lines, `#` comments and the quotes
 * that spreadsheets add are passed over. `-` is standard input.
 */
export async function openUrlList(file: string): Promise<UrlList> {
  const reader = new ListReader(file);
  for await (const lines of readSavedLines(file, { what: 'URL list', maxBytes: MAX_BYTES })) {
    for (const line of lines) reader.add(line);
  }
  return reader.end();
}

class ListReader {
  readonly #urls = new PackedUrls();
  readonly #head: SavedLine[] = [];
  #layout: Layout | undefined;
  #header: string | undefined;
  /** A row whose quoted cell goes on in the next line. */
  #row: (SavedLine & { cells: string[]; size: number }) | undefined;
  #warning: string | undefined;

  constructor(private readonly file: string) {}

  add(line: SavedLine): void {
    // A list pasted from a chat or a README comes with its Markdown fence.
    if (!this.#row && /^```\w*\s*$/.test(line.text)) return;
    if (this.#layout?.table) this.#addToRow(line, this.#layout.table);
    else if (this.#layout) this.#addLine(line);
    else if (this.#head.length > 0 || !(isComment(line.text) || /^\s*("?sep=."?\s*)?$/i.test(line.text))) {
      if (this.#head.push(line) === HEAD_LINES) this.#settleLayout();
    }
  }

  end(): UrlList {
    if (!this.#layout) this.#settleLayout();
    if (this.#row) this.#refuse(this.#row, 'a quote opens in this row and is never closed. Close it');
    if (this.#urls.length === 0) throw new ConfigError(`${nameOf(this.file)} holds no URL. Write one on each line.`);
    if (this.#urls.length > MAX_HOSTS && hasTooManyHosts(this.#urls)) {
      throw new ConfigError(`${nameOf(this.file)} is over the limit of ${formatCount(MAX_HOSTS, 'host')}. Split it.`);
    }
    return Object.assign(this.#urls, { warning: this.#warning });
  }

  #settleLayout(): void {
    this.#layout = layoutOf(this.#head.map(({ text }) => text));
    this.#header = this.#head[this.#layout.headLines - 1]?.text;
    for (const line of this.#head.slice(this.#layout.headLines)) this.add(line);
  }

  #addToRow(line: SavedLine, { separator, column }: Required<Layout>['table']): void {
    // Exports that were joined repeat their header.
    if (!this.#row && (line.text === this.#header || (column === 0 && isComment(line.text)))) return;
    const row = this.#row ?? { ...line, cells: [], size: 0 };
    row.isGuessed ||= line.isGuessed;
    row.size += line.text.length + 1;
    this.#row = addCells(row.cells, line.text, separator) ? undefined : row;
    if (!this.#row) this.#addUrl(withoutComment(row.cells[column] ?? ''), row);
    else if (row.size > MAX_LINE_BYTES) this.end();
  }

  #addLine(line: SavedLine): void {
    const text = withoutComment(line.text);
    if (line.text === this.#header || /^[,;]+$/.test(text)) return;
    if (/[,;]/.test(text) && /\.csv$/i.test(this.file) && !/^"[^"]*"$/.test(text)) {
      this.#refuseUrl(text, line, 'Head the column of URLs with "url", or put quotes around a URL that holds , or ;');
    }
    this.#addUrl(unquote(text), line);
  }

  #addUrl(text: string, line: SavedLine): void {
    if (!text) return;
    // A lone word would be read as a host, and two URLs on a line as one.
    const isOne = /[.:]|^localhost/.test(text) && !/[\t\n]|[\s,;]"?https?:\/\//.test(text);
    const url = (isOne && typedPageUrl(text)) || this.#refuseUrl(text, line, 'Correct the line or put # before it');
    if (line.isGuessed && /[^ -~]/.test(text)) {
      if (NOT_WESTERN.test(text))
        this.#refuse(line, 'this URL is not UTF-8. Save the file as UTF-8 ("CSV UTF-8" in Excel)');
      this.#warning ??=
        `${nameOf(this.file)}:${line.number} is not UTF-8, and was read as Windows-1252: ${JSON.stringify(mask(text))}. ` +
        'If that is wrong, save the file as UTF-8.';
    }
    if (this.#urls.length === MAX_URLS) {
      this.#refuse(line, `the list is over the limit of ${formatCount(MAX_URLS, 'URL')}. Split it`);
    }
    this.#urls.add((url.hash ? (routedUrl(url.href) ?? url) : url).href);
  }

  #refuseUrl(text: string, line: SavedLine, advice: string): never {
    const shown = JSON.stringify(
      mask(`"${text.slice(0, 2000)}"`)
        .slice(1, -1)
        .slice(0, 80),
    );
    this.#refuse(line, `expected one http or https URL, got ${shown}. ${advice}`);
  }

  #refuse({ number }: SavedLine, message: string): never {
    throw new ConfigError([{ place: `${nameOf(this.file)}:${number}`, path: [], message }]);
  }
}

function withoutComment(text: string): string {
  return text.replace(/(?:^|\s)#.*/s, '').trim();
}

function hasTooManyHosts(urls: Iterable<string>): boolean {
  const origins = new Set<string>();
  for (const url of urls) if (origins.add(originOf(url)).size > MAX_HOSTS) return true;
  return false;
}
