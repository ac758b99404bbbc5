import { once } from 'node:events';
import { startWorker } from '../../workers/worker.js';
import { EXIT, stopOnSignal } from '../exit.js';
import type { Flags } from '../flags.js';
import { openProject } from '../project.js';
import { Service } from '../service.js';

export async function worker({
  concurrency,
  secrets,
  ...flags
}: Flags & { concurrency: number; secrets?: string[] }): Promise<number> {
  const service = new Service(flags);
  const project = await openProject(flags);
  const { signal } = stopOnSignal(service.noteStop, 'finishing the requests in flight');

  const onVisit = service.metrics.countVisit.bind(service.metrics);
  const running = await startWorker(project.config, { concurrency, secrets, onWarning: service.warn, onVisit }).catch(
    (error: unknown) => {
      throw project.locate(error);
    },
  );
  try {
    await service.serveMetrics(() => running.isHealthy());
    service.log(
      'info',
      { event: 'ready' },
      `Worker ready on ${running.queueLabel}, for ${concurrency} pages at a time.`,
    );
    const end = AbortSignal.any([signal, running.barred]);
    if (!end.aborted) await once(end, 'abort');
    running.barred.throwIfAborted();
  } finally {
    await running.drain();
  }
  return EXIT.done;
}
