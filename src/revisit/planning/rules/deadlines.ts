interface Cohort {
  pages: number;
  /** How many of them are expected to reach their deadline without being asked for because of a change. */
  staying: number;
  /** How many of them this run asks for. */
  turns: number;
}

/** Spreads the deadlines of `within` over the runs: it finds the least number of pages per run that meets them all. */
export class Deadlines {
  /** By how many more runs their pages can be spared in. */
  readonly #cohorts = new Map<number, Cohort>();

  add(runsLeft: number, chanceOfStaying: number): void {
    const cohort = this.#cohorts.get(runsLeft) ?? { pages: 0, staying: 0, turns: 0 };
    this.#cohorts.set(runsLeft, cohort);
    cohort.pages++;
    cohort.staying += chanceOfStaying;
  }

  /** Gives this run's turns to the nearest deadlines, and counts them. `luck`, from 0 to 1, rounds the count. */
  shareOutTurns(luck: number): number {
    const nearestFirst = [...this.#cohorts].sort(([a], [b]) => a - b);
    let [waiting, due] = [0, 0];
    for (const [runsLeft, { staying }] of nearestFirst) {
      waiting += staying;
      due = Math.max(due, waiting / (runsLeft + 1));
    }
    const turns = Math.max(Math.floor(due + luck), this.#cohorts.get(0)?.pages ?? 0);
    let unshared = turns;
    for (const [, cohort] of nearestFirst) {
      cohort.turns = Math.min(unshared, cohort.pages);
      unshared -= cohort.turns;
    }
    return turns;
  }

  /** Whether a turn was left for a page with that deadline. */
  takeTurn(runsLeft: number): boolean {
    const cohort = this.#cohorts.get(runsLeft);
    return cohort !== undefined && cohort.turns-- > 0;
  }
}
