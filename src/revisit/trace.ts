import type { Task } from '../crawl/task.js';

/** What a visit tells the planner. */
export interface Trace {
  task: Task;
}
