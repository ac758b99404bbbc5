import { type Document, type ErrorCode, isMap, isScalar, LineCounter, parseDocument, visit } from 'yaml';
import { ConfigError } from '../../errors.js';

const QUOTING_HINT = 'Check the indentation, and put quotes around a value that holds ": " or starts with * [ { or @';

/** In place of the parser's own words, for the mistakes that people often make. */
const EXPLANATIONS: Partial<Record<ErrorCode, string>> = {
  TAB_AS_INDENT: 'this line is indented with a tab. Indent with spaces',
  DUPLICATE_KEY: 'this key is given twice. Keep one of them',
  MULTIPLE_DOCS: 'a second document starts here. Take out the ---',
  BAD_DQ_ESCAPE: String.raw`a backslash in double quotes starts an escape. Use single quotes, as in '(\d+)'`,
};

/** Text copied from a web page has these where YAML needs plain spaces, and they look the same. */
const NO_BREAK_SPACE = /^ *(?:[\w-]+:|-)?\u00a0/m;

/** The settings whose values go to the site, by their section. */
const SENT_AS_TEXT = new Map<unknown, string>([
  ['http', 'headers'],
  ['login', 'fields'],
]);

/** Parses a config's text, and refuses bad syntax at its line. `placeAt` gives `file:line` for an offset. */
export function parseYaml(source: string, file: string): { document: Document; placeAt(offset: number): string } {
  const lineCounter = new LineCounter();
  const document = parseDocument(source, { lineCounter, merge: true, prettyErrors: false, logLevel: 'error' });
  const placeAt = (offset: number): string => `${file}:${lineCounter.linePos(offset).line}`;
  function refuse(offset: number | undefined, message: string): never {
    throw new ConfigError([{ place: placeAt(offset ?? 0), path: [], message: `${message}.` }]);
  }

  if (/^\s*```/.test(source)) refuse(source.indexOf('`'), 'this line is a Markdown fence. Take out the lines of ```');
  const space = source.search(NO_BREAK_SPACE);
  if (space >= 0) refuse(space, 'this line has a no-break space. Type a plain space in its place');
  const [fault] = [...document.errors, ...document.warnings];
  if (fault) refuse(fault.pos[0], EXPLANATIONS[fault.code] ?? `${fault.message}. ${QUOTING_HINT}`);

  visit(document, {
    Alias(_key, alias, ancestors): void {
      const target = alias.resolve(document);
      if (!target) {
        refuse(alias.range?.[0], `*${alias.source} names no anchor. Put quotes around a value with a * first`);
      }
      if (ancestors.includes(target)) refuse(alias.range?.[0], `*${alias.source} stands inside its own anchor`);
    },
    Pair(_key, { key, value }): void {
      keepAsWritten(key);
      const section = isScalar(key) && SENT_AS_TEXT.get(key.value);
      const sent = section && isMap(value) && value.get(section);
      if (isMap(sent)) for (const item of sent.items) keepAsWritten(item.value);
    },
  });
  return { document, placeAt };
}

/** YAML reads `007` as 7 and `1.10` as 1.1, which would change a password, a header or a key of a `map`. */
function keepAsWritten(node: unknown): void {
  if (isScalar(node) && (typeof node.value === 'number' || typeof node.value === 'boolean')) node.value = node.source;
}
