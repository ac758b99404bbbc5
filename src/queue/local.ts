import { setImmediate } from 'node:timers/promises';
import { WarmcrawlError } from '../errors.js';
import type { JobRequest, Limit } from '../job/request.js';
import type { CacheFacts, Findings, LocalVisitor, Visit } from '../visit/outcome.js';
import type { Checkpoint } from './checkpoint.js';
import { Frontier, type FrontierRules, type Ticket } from './frontier.js';
import type { RunQueue } from './queue.js';

export type LocalEntry = Findings & { id: number };

/** Visits at a time over all hosts. */
const MAX_RUNNING = 256;
/** With this many visits unread, no more start: a slow reader slows the run instead of filling memory. */
const MAX_UNREAD = 64;
/** A warm or resumed run needs no I/O, and would otherwise keep signals, timers and the store's writes waiting. */
const VISITS_PER_BREATH = 256;

export class LocalQueue implements RunQueue {
  readonly wasHeldUp = false;
  readonly #frontier: Frontier;
  readonly #unread: Visit[] = [];
  readonly #running = new Set<Promise<void>>();
  #fault: { error: unknown } | undefined;
  #settled: Promise<void> | undefined;
  #wake: (() => void) | undefined;

  constructor(
    starts: Iterable<JobRequest>,
    private readonly rules: FrontierRules,
    private readonly visitor: LocalVisitor,
    private readonly checkpoint?: Checkpoint<LocalEntry>,
  ) {
    this.#frontier = new Frontier(rules);
    this.#frontier.admit(starts);
  }

  get waiting(): number {
    return this.#frontier.waiting;
  }

  get isFinished(): boolean {
    return this.#frontier.isFinished;
  }

  get limits(): Limit[] {
    return this.#frontier.limits;
  }

  get cache(): CacheFacts {
    return this.visitor.cache();
  }

  async *visits(): ReturnType<RunQueue['visits']> {
    let given = 1;
    for (const { id, ...findings } of this.checkpoint?.earlier() ?? []) {
      for (const visit of this.#frontier.restore(id, findings)) yield { visit, isResumed: true };
      if (given++ % VISITS_PER_BREATH === 0) await setImmediate();
    }
    for (;;) {
      this.#startVisits();
      if (this.#fault) throw this.#fault.error;
      const visit = this.#unread.shift();
      if (visit) {
        yield { visit, isResumed: false };
        if (given++ % VISITS_PER_BREATH === 0) await setImmediate();
      } else if (this.#running.size === 0) {
        if (this.isFinished) this.#frontier.forgetSeen();
        return;
      } else {
        await new Promise<void>((resolve) => {
          this.#wake = resolve;
        });
      }
    }
  }

  async discard(): Promise<void> {
    this.checkpoint?.remove();
  }

  settle(): Promise<void> {
    if (!this.isFinished) this.visitor.stop();
    this.#settled ??= Promise.all(this.#running).then(() => this.visitor.close());
    return this.#settled;
  }

  async close(): Promise<void> {
    await this.settle();
    this.checkpoint?.close();
  }

  #startVisits(): void {
    const room = Math.max(MAX_RUNNING, this.rules.width);
    while (
      !this.visitor.signal.aborted &&
      !this.#fault &&
      this.#running.size < room &&
      this.#unread.length < MAX_UNREAD
    ) {
      const ticket = this.#frontier.take();
      if (!ticket) return;
      const running = this.#visit(ticket).then(() => {
        this.#running.delete(running);
        this.#frontier.leave(ticket);
        this.#startVisits();
        this.#wake?.();
      });
      this.#running.add(running);
    }
  }

  async #visit({ id, request }: Ticket): Promise<void> {
    try {
      const { visit, links } = await this.visitor.visit(request);
      const entry = { id, visit, links: links.filter((link) => this.#frontier.isNew(link)) };
      const wasFree =
        visit.outcome === 'page' && !visit.parsed && (visit.source === 'store' || visit.source === 'memory');
      this.checkpoint?.append(entry, wasFree);
      this.#unread.push(...this.#frontier.accept(id, entry));
    } catch (error) {
      const wasStopped = this.visitor.signal.aborted && !(error instanceof WarmcrawlError);
      if (!wasStopped) this.#fault ??= { error };
    }
  }
}
