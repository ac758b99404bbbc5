// The ways to read a known date from a text. The example settles the order of day and month for the whole site.
import type { FieldRule } from '../config/job/rules.js';
import { convert } from '../extract/values/convert.js';
import { patternsFor } from './patterns.js';
import type { RuleOption } from './rule-options.js';
import type { Sample } from './sample.js';
import type { Snippet } from './snippets.js';

const MAX_TEXT = 400;
const ORDERS = ['M D YYYY', 'D M YYYY', 'M D YY', 'D M YY', 'YY M D'];

/** How dates stand within a longer text, and the formats that each shape may have. */
const SHAPES = [
  ...[...'/-.'].map((sign) => ({
    shape: String.raw`\d+${sign}\d+${sign}\d+`.replaceAll('.', '\\. ?'),
    formats: ORDERS.map((order) => order.replaceAll(' ', sign === '.' ? '. ' : sign)),
    cost: 0,
  })),
  { shape: String.raw`[A-Za-z]{3,}\.? ?\d\d?\w*,? ?\d{4}`, formats: [], cost: 0 },
  { shape: String.raw`\d\d?\w*\.? [^\s\d]+ \d{4}`, formats: [], cost: 0 },
  { shape: String.raw`\d\d?-[A-Za-z]+-\d+`, formats: ['D-MMM-YY'], cost: 0 },
  { shape: String.raw`\d{8}`, formats: ['YYYYMMDD', 'MMDDYYYY', 'DDMMYYYY'], cost: 4 },
  { shape: String.raw`\d{6}`, formats: ['YYMMDD', 'MMDDYY', 'DDMMYY'], cost: 6 },
].map((it) => ({ ...it, pattern: new RegExp(it.shape, 'g') }));

/** Without a format, `24/8/2023` is read and `1/6/2023` is not. */
const NEEDS_FORMAT = /(?<!\d)\d\d?([-/.]) ?\d\d?\1 ?\d{4}/;

/** `date` is in ISO 8601, and `language` is the page's. */
export function dateReadings(date: string, snippet: Snippet, page: Sample, language: string | undefined): RuleOption[] {
  const { text } = snippet;
  if (text.length > MAX_TEXT || !text.includes(date.slice(2, 4))) return [];
  const unlikelyStart = /^en(?:-US)?$/i.test(language ?? 'en') ? 'D' : 'M';
  const typesOf = (part: string, formats: string[]): RuleOption[] => {
    const gives = (rule: FieldRule): boolean => `${convert(part, 'date', rule, page)}`.startsWith(date);
    const plain = NEEDS_FORMAT.test(part) ? undefined : [{}, { locale: language }].find(gives);
    const rules: FieldRule[] = plain ? [plain] : formats.map((format) => ({ format })).filter(gives);
    return rules.map(({ format, ...rule }) => ({
      rule: {
        as: 'date',
        ...rule,
        ...(format && { format: /\d\. \d/.test(part) ? format : format.replaceAll(' ', '') }),
      },
      cost: format?.startsWith(unlikelyStart) ? 0.1 : 0,
    }));
  };
  const wholly = (formats: string[]): RuleOption[] => (text.length <= 80 ? typesOf(text, formats) : []);

  const within = SHAPES.flatMap(({ shape, pattern, formats, cost: extra }) =>
    [...text.matchAll(pattern)].flatMap(({ 0: part, index }) => {
      const types = typesOf(part, formats);
      if (types.length === 0) return [];
      const cuts =
        part === text
          ? []
          : [{ rule: { match: shape }, cost: 2 }, ...patternsFor(snippet, index, index + part.length, shape)];
      return [
        ...wholly(formats).map(({ rule, cost }) => ({ rule, cost: cost + extra })),
        ...types.flatMap((type) =>
          cuts.map(({ rule, cost }) => ({ rule: { ...rule, ...type.rule }, cost: cost + type.cost + extra })),
        ),
      ];
    }),
  );
  return [...wholly([]), ...within];
}
