import { utf16Order } from '../../../config/reading/text-file.js';
import { canonicalUrl } from '../../../url.js';

/** What one robots.txt (RFC 9309) asks of one crawler. */
export interface RobotsRules {
  /** `url` is as `webUrl` gives it. */
  allows(url: string): boolean;
  crawlDelayMs: number | undefined;
  /** As written, so possibly relative. */
  sitemaps: string[];
}

interface Rule {
  allow: boolean;
  /** The longest matching pattern decides. */
  length: number;
  /** The text before the first `*`, and after each one. */
  prefix: string;
  parts: string[];
  /** What the URL must end with, when the pattern ends in `$`. */
  suffix: string | undefined;
  hasWildcard: boolean;
}

interface AgentGroup {
  rules: Rule[];
  crawlDelayMs?: number;
}

const PARSE_LIMIT = 500 * 1024;

/** The keys as sites spell and misspell them. A rule is obeyed if its meaning is clear. */
const KEYS = Object.entries({
  'user-agent': /^user\W*_?agents?$/i,
  allow: /^allow(?:ed)?$/i,
  disallow: /^(?:diss?[_-]?all?[oa]w(?:ed)?|diasllow)$/i,
  'crawl-delay': /^crawl\W*_?delay$/i,
  sitemap: /^site\W*_?maps?$/i,
});
/** In UTF-8: a whole or partial byte order mark, as joined files have on any line, and a no-break space. */
const BLANK = String.raw`(?:[ \t]|\xC2?\xA0|\xEF(?:\xBB\xBF?)?(?![\x80-\xBF])){1,200}`;
/** The colon may be missing, since what "Disallow /" means is plain, or be the wide one of East Asian keyboards. */
const DIRECTIVE = new RegExp(
  String.raw`^(?:${BLANK})?((?:(?:user|crawl|site)[ \t-]{1,3})?[a-z_-]+)(?:(?:${BLANK})?(?::|\xEF\xBC\x9A)|[ \t])(?:${BLANK})?[ \t]*([^#]*)`,
  'i',
);

export function parseRobots(bytes: Buffer, productToken: string): RobotsRules {
  const token = productToken.toLowerCase();
  const groups = new Map<string, AgentGroup>();
  const sitemaps = new Set<string>();
  // By the RFC, only Allow or Disallow ends a run of User-agent lines. Crawl-delay is not in the RFC, and is meant for
  // the agents just above it. So each has its own set of current groups.
  const ruled = new Set<AgentGroup>();
  const delayed = new Set<AgentGroup>();
  let sawRule = false;
  let sawDelay = false;

  for (const [key, value] of directives(bytes)) {
    if (key === 'user-agent') {
      if (sawRule) ruled.clear();
      if (sawRule || sawDelay) delayed.clear();
      sawRule = sawDelay = false;
      const agent = /^(?:\*(?!\S)|[\w-]+)/.exec(value)?.[0].toLowerCase();
      if (agent !== token && agent !== '*') continue;
      const group = groups.get(agent) ?? { rules: [] };
      groups.set(agent, group);
      ruled.add(group);
      delayed.add(group);
    } else if (key === 'allow' || key === 'disallow') {
      sawRule = true;
      if (value) for (const group of ruled) group.rules.push(compile(value, key === 'allow'));
    } else if (key === 'crawl-delay') {
      sawDelay = true;
      const ms = Math.round(Number.parseFloat(value.replace(',', '.')) * 1000);
      if (!Number.isFinite(ms) || ms < 0) continue;
      for (const group of delayed) group.crawlDelayMs = Math.max(group.crawlDelayMs ?? 0, ms);
    } else if (key === 'sitemap' && value) {
      sitemaps.add(Buffer.from(value, 'latin1').toString());
    }
  }

  const { rules, crawlDelayMs }: AgentGroup = groups.get(token) ?? groups.get('*') ?? { rules: [] };
  rules.sort((one, other) => other.length - one.length || Number(other.allow) - Number(one.allow));
  return { allows: (url) => rules.length === 0 || allows(rules, url), crawlDelayMs, sitemaps: [...sitemaps] };
}

/** Each line's key as the RFC spells it and its value, one character to a byte, since rules are compared as bytes. */
function* directives(bytes: Buffer): Generator<[string, string]> {
  const lines = asUtf8(bytes.subarray(0, PARSE_LIMIT))
    .toString('latin1')
    .split(/[\r\n]/);
  // The last line was cut off, and half a rule would match more than the site meant.
  if (bytes.length > PARSE_LIMIT) lines.pop();
  for (const line of lines) {
    const [, key, value] = DIRECTIVE.exec(line) ?? [];
    if (key === undefined || value === undefined) continue;
    // Not trimEnd, which would take the byte A0 that ends many UTF-8 characters.
    let end = value.length;
    while (value[end - 1] === ' ' || value[end - 1] === '\t') end--;
    yield [KEYS.find(([, spelling]) => spelling.test(key))?.[0] ?? '', value.slice(0, end)];
  }
}

function asUtf8(bytes: Buffer): Buffer {
  const order = utf16Order(bytes);
  return order ? Buffer.from(new TextDecoder(order === 'big' ? 'utf-16be' : 'utf-16le').decode(bytes)) : bytes;
}

function compile(pattern: string, allow: boolean): Rule {
  const anchored = pattern.endsWith('$');
  const text = plainQuery((anchored ? pattern.slice(0, -1) : pattern).split('*').map(normalise).join('*'));
  const [prefix = '', ...parts] = text.split(/\*+/);
  const hasWildcard = parts.length > 0;
  const suffix = anchored ? (parts.pop() ?? '') : undefined;
  return { allow, length: text.length + Number(anchored), prefix, parts, suffix, hasWildcard };
}

/** Escapes what may be written either way, and `*` and `$`, which a rule can name only in escaped form. */
function normalise(text: string): string {
  return canonicalUrl(text).replace(
    /[^\w.~%/?&=:@!+,;()-]/g,
    (character) => `%${character.charCodeAt(0).toString(16).toUpperCase().padStart(2, '0')}`,
  );
}

/** In a query, the RFC counts `https://` and `https%3A%2F%2F` as the same. */
function plainQuery(text: string): string {
  const query = text.indexOf('?');
  return query < 0 ? text : text.slice(0, query) + text.slice(query).replace(/%3A|%2F/g, decodeURIComponent);
}

function allows(rules: Rule[], url: string): boolean {
  const target = normalise(url.slice(url.indexOf('/', url.indexOf('//') + 2)));
  if (target === '/robots.txt') return true;
  const plain = plainQuery(target);
  return rules.find((rule) => matches(rule, target) || (plain !== target && matches(rule, plain)))?.allow ?? true;
}

/** Taking the earliest place for each part is never wrong, so nothing is tried twice. */
function matches({ prefix, parts, suffix, hasWildcard }: Rule, target: string): boolean {
  if (!target.startsWith(prefix)) return false;
  let at = prefix.length;
  for (const part of parts) {
    const found = target.indexOf(part, at);
    if (found < 0) return false;
    at = found + part.length;
  }
  if (suffix === undefined) return true;
  return hasWildcard ? target.length - suffix.length >= at && target.endsWith(suffix) : target.length === at;
}
