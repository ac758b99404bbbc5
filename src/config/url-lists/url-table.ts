/** Where the URLs stand in a spreadsheet's export. */
export interface Layout {
  /** How many lines the title and the header take. */
  headLines: number;
  /** Absent when each line is one URL. */
  table?: { separator: string; column: number };
}

const SEPARATORS = ['\t', ';', ',', '|'];
const PLAIN_HEADING = /^(?:urls?|links?)$/i;
const HEADING = /^[^/.,;|\t#]{0,40}?(?<![a-z])(?:urls?|links?|address|website)$/i;

/** Finds the header among a list's first lines. Whatever stands above it is a title. */
export function layoutOf(lines: string[]): Layout {
  const tables = SEPARATORS.map((separator) => ({ separator, rows: rowsOf(lines, separator) }));
  const firstUrl = lines.findIndex((_line, at) => tables.some(({ rows }) => rows[at]?.some(isUrl)));
  const head = firstUrl < 0 ? lines : lines.slice(0, firstUrl);

  // From below, since a title may end in "links" too.
  for (let at = head.length - 1; at >= 0; at--) {
    if (HEADING.test(unquote(head[at] ?? ''))) return { headLines: at + 1 };
    for (const { separator, rows } of tables) {
      const column = namedColumn(rows[at] ?? [], rows[firstUrl]);
      if (column !== undefined) return { headLines: at + 1, table: { separator, column } };
    }
  }

  // The headings may be in another language. If only one column holds URLs, that is the one.
  const header = head.findLastIndex((line) => /[^\s,;|"]/.test(line));
  for (const { separator, rows } of tables) {
    const [headings = [], cells = []] = [rows[header], rows[firstUrl]];
    const column = cells.findIndex(isUrl);
    const isHeader = headings.length > 1 && headings.length === cells.length && !headings[column]?.includes('.');
    if (isHeader && cells.filter(isUrl).length === 1) return { headLines: header + 1, table: { separator, column } };
  }
  return { headLines: 0 };
}

/** Prefers `url` to `Image URL`, and that to an `Address` column that holds streets. */
function namedColumn(headings: string[], sample: string[] | undefined): number | undefined {
  if (headings.length < 2) return undefined;
  const columns = [...headings.keys()];
  const named = (pattern: RegExp): number[] => columns.filter((column) => pattern.test(headings[column] ?? ''));
  const likely = named(HEADING);
  return named(PLAIN_HEADING)[0] ?? (sample ? likely.find((column) => isUrl(sample[column] ?? '')) : likely[0]);
}

function isUrl(cell: string): boolean {
  return /^https?:\/\//i.test(cell);
}

/** The cells of each row, at the index of its first line. A quoted cell may span several lines. */
function rowsOf(lines: string[], separator: string): string[][] {
  const rows: string[][] = lines.map(() => []);
  let open: string[] | undefined;
  for (const [at, line] of lines.entries()) {
    const cells = open ?? rows[at] ?? [];
    if (open || !isComment(line)) open = addCells(cells, line, separator) ? undefined : cells;
  }
  return rows.map((cells) => cells.map((cell) => cell.trim()));
}

/** A spreadsheet's column of row numbers is often headed `#`. */
export function isComment(line: string): boolean {
  return /^\s*#(?![,;\t|])/.test(line);
}

export function unquote(cell: string): string {
  return cell.trim().replace(/^"(.*)"$/s, (_cell, inner: string) => inner.replaceAll('""', '"').trim());
}

/** Adds a line to a row's cells. False when it ends inside quotes, so that the next line belongs to the row too. */
export function addCells(cells: string[], line: string, separator: string): boolean {
  let isQuoted = cells.length > 0;
  let cell = isQuoted ? `${cells.pop()}\n` : '';
  for (let at = 0; ; cell = '') {
    if (!isQuoted) {
      while (line[at] === ' ') at++;
      isQuoted = line[at] === '"';
      if (isQuoted) at++;
    }
    while (isQuoted) {
      const quote = line.indexOf('"', at);
      if (quote < 0) {
        cells.push(cell + line.slice(at));
        return false;
      }
      isQuoted = line[quote + 1] === '"';
      cell += line.slice(at, isQuoted ? quote + 1 : quote);
      at = quote + (isQuoted ? 2 : 1);
    }
    const end = line.indexOf(separator, at);
    cells.push(cell + line.slice(at, end < 0 ? undefined : end));
    if (end < 0) return true;
    at = end + 1;
  }
}
