import { readdirSync } from 'node:fs';
import { availableParallelism, constants, getPriority, setPriority } from 'node:os';

/** With 10, the main thread of a run on a busy machine waits for collections that get no turn. */
const NICER_BY = 3;

/**
 * V8 compiles and collects on four threads of its own, however few cores there are, and they push the main thread off
 * its core. Linux gives each thread a priority. Call this before any thread of ours has started.
 */
export function lowerHelperThreads(): void {
  // With one core they would hardly get a turn.
  if (process.platform !== 'linux' || availableParallelism() < 2) return;
  try {
    const priority = Math.min(getPriority() + NICER_BY, constants.priority.PRIORITY_LOW);
    const threads = readdirSync('/proc/self/task').map(Number);
    // Where /proc is of another namespace, its numbers would name other processes.
    if (!threads.includes(process.pid)) return;
    for (const thread of threads) if (thread !== process.pid) setPriority(thread, priority);
  } catch {
    // Without /proc or the right to do so, a run is only slower.
  }
}
