import { succeeds } from '../../time-limit.js';
import type { Channel, DevToolsConnection } from './connection.js';

/** A worker that takes longer than this to answer is at work. */
const ANSWER_MS = 50;

/** The workers of the page in one tab. The page itself cannot tell whether they are at work. */
export class Workers {
  readonly #channels = new Set<Channel>();

  constructor(private readonly connection: DevToolsConnection) {}

  /** Takes in each dedicated worker that the page starts. */
  async watch(page: Channel): Promise<void> {
    const open = new Map<string, Channel>();
    page.on('Target.attachedToTarget', ({ sessionId }) => open.set(sessionId, this.#add(sessionId)));
    page.on('Target.detachedFromTarget', ({ sessionId }) => {
      open.get(sessionId)?.close();
      open.delete(sessionId);
    });
    const filter = [{ type: 'worker' }];
    await page.send('Target.setAutoAttach', { autoAttach: true, waitForDebuggerOnStart: false, flatten: true, filter });
  }

  attach(targetId: string): void {
    const attaching = this.connection.browser.send('Target.attachToTarget', { targetId, flatten: true });
    // It fails for a worker that has ended already.
    attaching.then(({ sessionId }) => this.#add(sessionId)).catch(() => {});
  }

  /** A worker evaluates nothing while its own code runs. */
  async areBusy(): Promise<boolean> {
    const asking = [...this.#channels].map((worker) => worker.send('Runtime.evaluate', { expression: '0' }));
    return asking.length > 0 && !(await succeeds(ANSWER_MS, Promise.allSettled(asking)));
  }

  forget(): void {
    for (const worker of this.#channels) worker.close();
    this.#channels.clear();
  }

  #add(sessionId: string): Channel {
    const worker = this.connection.channel(sessionId);
    this.#channels.add(worker);
    return worker;
  }
}
