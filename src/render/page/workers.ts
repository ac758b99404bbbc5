/** Runs in the page. Keeps track of its workers, and of what it tries that the browser does not allow. */
export const WORKERS = `
  /** The workers, or their ports, that have not answered since they were started or told something, and when that was. */
  const silentWorkers = new Map();
  const WORKER_ANSWER_MS = 3000;
  const awaitsWorker = () => [...silentWorkers.values()].some((since) => now() - since < WORKER_ANSWER_MS);
  const workerPorts = new WeakSet();
  const onConstruct = (name, listener) => {
    const construct = (...values) => {
      const made = Reflect.construct(...values);
      listener(made);
      return made;
    };
    if (window[name]) window[name] = new Proxy(window[name], { construct });
  };
  for (const name of ['Worker', 'SharedWorker']) {
    onConstruct(name, (worker) => {
      const port = name === 'Worker' ? worker : worker.port;
      const hear = () => silentWorkers.delete(port) && (stirredAt = now());
      workerPorts.add(port);
      silentWorkers.set(port, now());
      port.addEventListener('message', hear);
      worker.addEventListener('error', hear);
    });
  }
  for (const owner of [Worker.prototype, MessagePort.prototype]) {
    wrap(owner, 'postMessage', (post, port) => (workerPorts.has(port) && silentWorkers.set(port, now()), post()));
  }
  wrap(Worker.prototype, 'terminate', (end, worker) => (silentWorkers.delete(worker), end()));

  const lacks = new Set();
  onConstruct('WebSocket', () => lacks.add('a WebSocket'));
  onConstruct('EventSource', () => lacks.add('an event stream'));
  if (window.ServiceWorkerContainer) {
    wrap(ServiceWorkerContainer.prototype, 'ready', (get) => (lacks.add('a service worker'), get()));
  }
`;
