// One rule for all that we print or report: a URL's password, and a query value that came from a variable, is masked.
// Records, the cache, the queue and recordings hold URLs as they were requested.

const MASK = '***';
const SECRET_NAME = /key|token|secret|pass|pwd|auth|sig|session|credential/i;
/** A shorter value could be any word, so it is masked only where it stands under its own name. */
const DISTINCTIVE_LENGTH = 8;

/** A scheme as people type and mistype it. */
const SCHEME = String.raw`[a-z][\w+.-]{0,20}[:;]{0,2}[/\\]{1,3}`;
const USER = String.raw`[^\s"/\\:?#[\]]{0,256}:(?!\d+[/?#]|[/\\]{2}| )`;
/** A badly escaped password may hold any character, and in a quoted URL spaces too. */
const PASSWORDS = [
  new RegExp(String.raw`((?:(?<![\w/.:-])${SCHEME}|://)${USER})(?:[^\s/?#]{1,1024}|[^\s"@]{1,1024})(?=@)`, 'gi'),
  new RegExp(
    String.raw`("(?:${SCHEME})?(?!mailto:)${USER})(?:[^"/?#\n]{1,1024}|[^"@\n]{1,1024})(?<![/[(])(?=@[\w[])`,
    'gi',
  ),
  // A user name with no password is an API key.
  /(:\/\/)[^\s"/\\:?#[\]]{1,1024}(?=:?@(?![^\s/]*@))/g,
];
/** Not masked: the word `password` in our own messages, and a reference to a variable. */
const NO_SECRET = /^(?:password@(?:host|\])|\$\{\w+\}@)/;

/** Patterns to mask, but for their first group. They are global, as the environment and the terminal are. */
const queryValues = new Map<string, RegExp>();
const queryNames = new Set<string>();

/** Where a variable's value stands in an expanded text. */
export interface Filled {
  variable: string;
  start: number;
  end: number;
}

/** Remembers the query values of `text`, if it is a URL, that came from variables. */
export function noteSecrets(text: string, filled: Filled[]): void {
  const query = text.indexOf('?');
  if (query < 0 || /\s/.test(text.slice(0, query).trim())) return;
  for (const { 0: pair, index } of text.matchAll(/(?<=[?&])[^&#]+/g)) {
    const name = pair.slice(0, Math.max(0, pair.indexOf('=')));
    const value = pair.slice(name ? name.length + 1 : 0).trim();
    const end = index + pair.length;
    const source = filled.find((part) => part.start < end && part.end > index + name.length);
    if (!source || !value || index <= query) continue;
    if (name) queryNames.add(name);
    const isKey = SECRET_NAME.test(name) || SECRET_NAME.test(source.variable);
    // A site may repeat a long value under another name, so it is masked after any `=`. A key is masked everywhere.
    if (value.length < DISTINCTIVE_LENGTH) remember(`(${under(name)})${anySpelling(value)}(?![a-z\\d])`);
    else remember(`(${isKey || !name ? '' : anySpelling('=')})${anySpelling(value)}`);
  }
}

/** The parameters whose values are masked. A worker, which has not seen the config, is told these. */
export function secretParameters(): string[] {
  return [...queryNames];
}

export function maskParameters(names: string[]): void {
  for (const name of names) remember(`(${under(name)})[^\\s&#"]+`);
}

export function mask(text: string): string {
  let safe = text;
  if (text.includes('@')) {
    for (const pattern of PASSWORDS) {
      safe = safe.replace(pattern, (found: string, kept: string, at: number, whole: string) =>
        NO_SECRET.test(whole.slice(at + kept.length, at + found.length + 5)) ? found : kept + MASK,
      );
    }
  }
  for (const pattern of queryValues.values()) safe = safe.replace(pattern, `$1${MASK}`);
  return safe;
}

/** A copy of plain data, such as a summary, with every text in it masked. */
export function masked<Data>(data: Data): Data {
  if (typeof data === 'string') return mask(data) as Data;
  if (Array.isArray(data)) return data.map(masked) as Data;
  if (!data || Object.getPrototypeOf(data) !== Object.prototype) return data;
  return Object.fromEntries(Object.entries(data).map(([key, value]) => [key, masked(value)])) as Data;
}

function remember(pattern: string): void {
  if (!queryValues.has(pattern)) queryValues.set(pattern, new RegExp(pattern, 'gi'));
}

function under(name: string): string {
  return `(?:[?&;]|%(?:25)*(?:3f|26))${name && anySpelling(`${name}=`)}`;
}

/** Matches the text whether it is escaped for a URL once, twice or not at all. */
function anySpelling(text: string): string {
  const byte = (hex: string): string => `%(?:25)*${hex}`;
  const literal = (character: string): string => `\\\\?${character.replace(/[^\x80-\uffff]/, '\\$&')}`;
  return text.replace(/%([\da-f]{2})|[^a-z\d]/giu, (found, hex: string | undefined) => {
    const character = hex ? String.fromCharCode(Number.parseInt(hex, 16)) : found;
    if (character === ' ' || character === '+') return `(?:[ +]|${byte('2[0b]')})`;
    const escaped = hex ? byte(hex) : Buffer.from(found).toString('hex').replace(/../g, byte);
    return `(?:${/[a-z\d]/i.test(character) ? character : literal(character)}|${escaped})`;
  });
}
