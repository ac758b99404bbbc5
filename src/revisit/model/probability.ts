/** What is known of an uncertain number. */
export interface Moments {
  readonly mean: number;
  readonly variance: number;
}

/** The chance that at least one of two independent things happens. */
export function either(one: number, other: number): number {
  return 1 - (1 - one) * (1 - other);
}

/** The chance of something that has that `chance` at its usual pace, if it goes `pace` times as fast. */
export function atPace(chance: number, pace: number): number {
  return 1 - (1 - chance) ** pace;
}

/** Of what a check found, had a change that chance. It has a floor, so that one surprise rules out no hypothesis. */
export function logLikelihood(chance: number, hasChanged: boolean): number {
  return Math.log(Math.max(1e-4, hasChanged ? chance : 1 - chance));
}

export function weightedMean(values: number[], logWeights: number[]): number {
  const best = Math.max(...logWeights);
  const weights = logWeights.map((log) => Math.exp(log - best));
  const total = weights.reduce((sum, weight) => sum + weight, 0);
  return weights.reduce((sum, weight, at) => sum + (weight / total) * (values[at] ?? 0), 0);
}

export function weightedMoments(values: number[], logWeights: number[]): Moments {
  const mean = weightedMean(values, logWeights);
  const squaredErrors = values.map((value) => (value - mean) ** 2);
  return { mean, variance: weightedMean(squaredErrors, logWeights) };
}
