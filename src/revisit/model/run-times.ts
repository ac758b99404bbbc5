/** When this run is, and how often the job runs. All are in milliseconds. */
export interface RunTimes {
  now: number;
  /** The job's `within`: the longest that a page may go without being asked for. */
  within: number;
  sinceLastRun: number;
  /** The median time from one run to the next. */
  usualGap: number;
}

/** `runs` are the starts of the last few runs. With none, the job is taken to run once in `within`. */
export function runTimes(runs: readonly number[], now: number, within: number): RunTimes {
  const gaps = runs.map((start, at) => Math.max(1, (runs[at + 1] ?? now) - start));
  const usualGap = gaps.toSorted((a, b) => a - b)[Math.floor(gaps.length / 2)] ?? within;
  return { now, within, sinceLastRun: gaps.at(-1) ?? within, usualGap };
}

/** What the last run's counts are still worth, if they lose half in `halfLife` times `within`. */
export function fadingFor({ sinceLastRun, within }: RunTimes, halfLife: number): number {
  return 0.5 ** (Math.min(sinceLastRun, within) / (halfLife * within));
}

/** In how many more runs a page that was last asked for at that time can be spared. */
export function runsLeft({ now, within, usualGap }: RunTimes, askedAt: number): number {
  return Math.max(0, Math.floor((within - (now - askedAt)) / usualGap));
}
