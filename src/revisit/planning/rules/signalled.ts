import type { PageRow } from '../../ids.js';
import { type Signal, signalKey } from '../../signals/signals.js';
import { forEachSliced, type Sliced } from '../../slices.js';
import type { Choice } from '../choice.js';
import type { PlanningContext } from '../context.js';

/**
 * Rule 3. A trusted signal has all its pages asked for. One on trial gets only as many as its trial still needs, drawn
 * at random. Pages that are chosen for another reason count towards that, since their answers test it too.
 */
export function* chooseSignalled({ site, model, sorter, random }: PlanningContext, choice: Choice): Sliced {
  const { precision } = model;
  const chosenCounts = new Map<string, number>();
  const chosenWith = (signal: Signal): number => chosenCounts.get(signalKey(signal)) ?? 0;
  const mayChoose = (signal: Signal): boolean =>
    precision.standing(signal) === 'trusted' || chosenWith(signal) < precision.trialsLeft(signal);
  const isSignalled = (page: PageRow): boolean => site.visits.isSparedPage(page) && model.hasSignalToFollow(page);

  yield* forEachSliced(yield* sorter.shuffled(isSignalled, random), (page) => {
    const signals = model.signalsToFollow(page);
    const followed = signals.find(mayChoose);
    if (followed) choice.add(page, followed.kind);
    if (choice.has(page)) for (const signal of signals) chosenCounts.set(signalKey(signal), chosenWith(signal) + 1);
  });
}
