// Puts a bulletin into words for people, within a receiver's limit. No I/O.
import { fieldChange, nameChange, shorten, valueText } from '../report/changes.js';
import { masked } from '../secrets.js';
import { formatCount, formatTime, printable } from '../text.js';
import type { Bulletin } from './bulletin.js';
import { type News, numberIn } from './news.js';

const MOST_FIELDS = 4;
const LONGEST_REASON = 300;
const LONGEST_LINK = 500;
/** Apps make a link of whatever looks like a URL, a host name or a mail address. A zero-width space prevents that. */
const LOOKS_LIKE_A_LINK = /:(?=\/\/)|(?<=\S)\.(?=\p{L}{2})/gu;

/** How a kind of receiver shows text. */
export interface TextFormat {
  /** Keeps its markup from reading anything into the text. */
  escape(text: string): string;
  link(url: string): string;
  /** The most that the text may measure. */
  limit: number;
  measure(text: string): number;
}

export const PLAIN_TEXT: Omit<TextFormat, 'limit'> = {
  escape: (text) => text,
  link: (url) => url,
  measure: (text) => Buffer.byteLength(text),
};

/** One line, with no text from a page. */
export function titleOf({ job, summary, trouble, counts }: Bulletin): string {
  const name = shorten(printable(job));
  if (!summary) return `${name}: a test message`;
  const changes = Object.entries(counts)
    .filter(([, count]) => count > 0)
    .map(([change, count]) => `${formatCount(count)} ${change}`);
  const state = trouble ? (trouble.state === 'started' ? ' is in trouble' : ' has recovered') : '';
  return [name + state, changes.join(', ')].filter(Boolean).join(': ');
}

/** What stands beneath the title. The records that do not fit are counted. */
export function textOf(bulletin: Bulletin, format: TextFormat): string {
  const { summary, trouble, counts } = bulletin;
  if (!summary) return "This is where warmcrawl will send the job's news.";
  const inert = (text: string): string => format.escape(printable(text).replace(LOOKS_LIKE_A_LINK, '$&\u200b'));
  const lines: string[] = [];
  if (trouble) {
    const lead = trouble.state === 'ended' ? `The trouble began at ${formatTime(trouble.since)}. It was: ` : '';
    lines.push(inert(lead + shorten(trouble.reason, LONGEST_REASON)));
  }

  let left = counts.added + counts.changed + counts.removed;
  const rest = (): string => `… and ${formatCount(left)} more. See them with: warmcrawl history`;
  let room = format.limit - format.measure([...lines, rest()].join('\n'));
  for (const news of bulletin.news) {
    const { text, link } = describe(masked(news), bulletin);
    const line = `• ${inert(text)}${link && link.length <= LONGEST_LINK ? `\n  ${format.link(link)}` : ''}`;
    room -= format.measure(`${line}\n`);
    if (room < 0) break;
    lines.push(line);
    left--;
  }
  return [...lines, ...(left > 0 ? [rest()] : [])].join('\n');
}

function describe(news: News, { comparer }: Bulletin): { text: string; link: string | undefined } {
  const { name, link, fields } = nameChange(news, comparer);
  if (news.change === 'removed') return { text: `Removed: ${name}`, link };
  const record = news.record ?? {};
  const watched = new Map(news.matched.map(({ field, from }) => [field, from]));
  const moves = [...watched].map(([field, from]) =>
    fieldChange(field, from, typeof from === 'number' ? numberIn(record[field]) || record[field] : record[field]),
  );
  const all = [...moves, ...fields.filter(({ field }) => !watched.has(field))];
  const parts = all.slice(0, MOST_FIELDS).map(({ field, before, after, percent }) => {
    const isNew = news.change === 'added' && watched.get(field) === null;
    return `${field} ${isNew ? after : `${before} → ${after}`}${percent ? ` (${percent})` : ''}`;
  });
  if (all.length > MOST_FIELDS) parts.push(formatCount(all.length - MOST_FIELDS, 'more field'));
  if (news.change === 'changed') return { text: `${name}: ${parts.join(', ')}`, link };

  // The first number of a new record is most often its price.
  const [field, value] = Object.entries(record).find(([, own]) => typeof own === 'number' && own !== news.key) ?? [];
  if (parts.length === 0 && field) parts.push(`${field} ${valueText(value)}`);
  return { text: [`Added: ${name}`, ...parts].join(', '), link };
}
