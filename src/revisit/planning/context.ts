import type { ReadonlyHistory } from '../history/history-table.js';
import type { ReadonlyModel } from '../model/change-model.js';
import type { RunTimes } from '../model/run-times.js';
import type { ReadonlySite } from '../site/site-graph.js';
import type { PageSorter } from '../storage/page-sorter.js';

/** All that a rule may look at. A rule writes only to the round's `Choice`. */
export interface PlanningContext {
  /** What this run has seen. */
  site: ReadonlySite;
  /** What earlier runs saw. */
  history: ReadonlyHistory;
  /** What follows from the two. */
  model: ReadonlyModel;
  times: RunTimes;
  /** The job's `current`: the share of records that should be up to date. */
  target: number;
  sorter: PageSorter;
  random(): number;
}
