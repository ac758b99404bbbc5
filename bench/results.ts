import { formatTable } from '../src/report/table.js';
import { formatBytes, formatDuration } from '../src/text.js';
import type { Layout } from './histories/site.js';
import type { Cost } from './process.js';

export interface Options {
  runs: number;
  /** The size of the generated shop. Each case has its own default. */
  pages: number | undefined;
  /** A folder of saved pages, instead of the generated shop. */
  site: string | undefined;
  /** A folder of heavy pages, instead of generated ones. */
  articles?: string | undefined;
  /** The recorded histories, and how to crawl them. */
  replays?: { path: string; layouts: Layout[]; revisit: { within: string; current: string } } | undefined;
}

export interface CaseResult {
  title: string;
  tables: string[];
}

export interface Entrant<Sample = Cost> {
  name: string;
  run(): Promise<Sample>;
}

/** An entrant with what its runs gave. */
export interface Series<Sample = Cost> {
  name: string;
  samples: Sample[];
}

/** Runs the entrants one at a time and round by round, so that a slow spell of the machine falls on them all. */
export async function inTurn<Key extends string, Sample extends Cost>(
  runs: number,
  entrants: Record<Key, Entrant<Sample>>,
): Promise<Record<Key, Series<Sample>>> {
  const field = Object.entries<Entrant<Sample>>(entrants).map(([key, entrant]) => ({
    key,
    ...entrant,
    samples: [] as Sample[],
  }));
  for (let round = 1; round <= runs; round++) {
    for (const { name, run, samples } of field) {
      const sample = await run();
      samples.push(sample);
      console.error(`  run ${round} of ${runs}, ${name}: ${formatDuration(sample.ms)}`);
    }
  }
  const series = field.map(({ key, name, samples }) => [key, { name, samples }]);
  return Object.fromEntries(series) as Record<Key, Series<Sample>>;
}

export function median<Figure extends string>(
  { samples }: Series<Record<NoInfer<Figure>, number>>,
  figure: Figure,
): number {
  const sorted = samples.map((sample) => sample[figure]).sort((a, b) => a - b);
  const middle = (sorted.length - 1) / 2;
  return ((sorted[Math.floor(middle)] as number) + (sorted[Math.ceil(middle)] as number)) / 2;
}

function formatRatio(ratio: number): string {
  return `${ratio.toFixed(2)}×`;
}

export function formatMemory(bytes: number): string {
  return Number.isNaN(bytes) ? 'needs /proc' : formatBytes(bytes);
}

/** Each ratio is a median time over that of the first series. */
export function formatCosts(series: Record<string, Series>): string {
  const all = Object.values(series);
  const rows = all.map((one) => {
    const times = one.samples.map(({ ms }) => ms);
    return [
      one.name,
      ...[median(one, 'ms'), Math.min(...times), Math.max(...times)].map(formatDuration),
      formatRatio(median(one, 'ms') / median(all[0] as Series, 'ms')),
      formatMemory(median(one, 'peakRssBytes')),
    ];
  });
  return formatTable(['', 'Median', 'Fastest', 'Slowest', 'Ratio', 'Peak RSS'], rows);
}
