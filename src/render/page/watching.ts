/** No script can reach a shadow root that markup declares as closed, so such markup is made to say `open`. */
export const CLOSED_ROOT = /(<template\s[^<>]*?\bshadowrootmode\s*=\s*["']?)closed/gi;

/** Runs in the page. Keeps track of its timers, its calls and its growth, none of which shows in its requests. */
export const WATCHING = `
  const [later, now] = [setTimeout.bind(window), performance.now.bind(performance)];
  const onFrame = requestAnimationFrame.bind(window);
  const { Promise, URL, Map, Set, WeakMap } = window;
  const nextFrame = () => new Promise((done) => (onFrame(() => later(done)), later(done, 250)));
  const afterPromises = async () => {
    for (let turn = 0; turn < 12; turn++) await undefined;
  };
  const wrap = (owner, name, wrapper) => {
    const described = Object.getOwnPropertyDescriptor(owner, name);
    const part = described?.get ? 'get' : 'value';
    if (!described) return;
    const apply = (native, self, values) => wrapper((given = values) => native.apply(self, given), self, values);
    Object.defineProperty(owner, name, { ...described, [part]: new Proxy(described[part], { apply }) });
  };

  // Growth
  const DREW_WITHIN_MS = 100;
  const shadowRoots = new Map();
  let [largest, growths, hasChanged, lastRead, lastReadAt] = [0, 0, true];
  let [changedAt, stirredAt, edits] = [0, 0, 0];
  const loadingScripts = new Set();
  const isRunnable = (node) => node.src && !node.noModule && /^(module|.*script|)$/.test(node.type);
  for (const type of ['load', 'error']) {
    document.addEventListener(type, ({ target }) => loadingScripts.delete(target) && (stirredAt = now()), true);
  }
  addEventListener('load', () => (stirredAt = now()));
  const observer = new MutationObserver((changes) => {
    [hasChanged, changedAt] = [true, now()];
    if (changes.some(({ type }) => type !== 'attributes')) [edits, stirredAt] = [edits + 1, now()];
    // Until the page has loaded, its scripts hold that up.
    for (const { addedNodes } of document.readyState === 'complete' ? changes : []) {
      for (const node of addedNodes) if (node.localName === 'script' && isRunnable(node)) loadingScripts.add(node);
    }
    if (lastRead && now() - lastReadAt < DREW_WITHIN_MS) note(lastRead, { drew: true });
  });
  const observe = (root) => observer.observe(root, { subtree: true, childList: true, characterData: true, attributes: true });
  observe(document);
  wrap(Element.prototype, 'attachShadow', (attach, host, [options]) =>
    // A closed root in the markup has been opened, and a component that takes it over must ask for the same mode.
    adopt(host.shadowRoot ? attach([{ ...options, mode: 'open' }]) : attach()),
  );
  function adopt(root) {
    shadowRoots.set(root.host, root);
    observe(root);
    return root;
  }
  function adoptDeclared(parent) {
    for (const { shadowRoot } of parent.querySelectorAll('*')) if (shadowRoot) adoptDeclared(adopt(shadowRoot));
  }
  document.addEventListener('readystatechange', () => adoptDeclared(document), { once: true });
  for (const owner of [Element.prototype, ShadowRoot.prototype, Document]) {
    wrap(owner, owner === Document ? 'parseHTMLUnsafe' : 'setHTMLUnsafe', (parse, _, [markup, ...rest]) =>
      typeof markup === 'string' ? parse([markup.replace(${CLOSED_ROOT}, '$1open'), ...rest]) : parse(),
    );
  }
  function measure() {
    if (!hasChanged) return;
    hasChanged = false;
    const roots = [document.documentElement ?? document, ...shadowRoots.values()];
    const size = roots.reduce((sum, root) => sum + root.querySelectorAll('*').length + (root.textContent?.length ?? 0), 0);
    if (size <= largest) return;
    largest = size;
    growths++;
    stirredAt = Math.max(stirredAt, changedAt);
    idleTime.clear();
  }
  let growthsWhenParsed;
  document.addEventListener('readystatechange', () => (measure(), (growthsWhenParsed ??= growths)), { once: true });

  // Timers
  const [LONGEST_DELAY_MS, MAX_IDLE_MS] = [2000, 600];
  const timers = new Map();
  /** By a timer's code, how long such timers have run since anything came of the page. */
  const idleTime = new Map();
  let running;
  /** Scrolls and clicks so far. A page may notice one only on the next turn of an interval. */
  let acts = 0;
  for (const [name, kind] of [['setTimeout', 'timeout'], ['setInterval', 'interval']]) {
    wrap(window, name, (start, _, [callback, delay, ...values]) => {
      if (typeof callback !== 'function') return start();
      const timer = { kind, delay: Math.max(Number(delay) || 0, 4), callback, acts };
      timer.fire = () => {
        if (kind === 'timeout') timers.delete(id);
        else Object.assign(timer, { growths: (measure(), growths), acts });
        idleTime.set(codeOf(timer), (idleTime.get(codeOf(timer)) ?? 0) + timer.delay);
        running = kind;
        try {
          callback.apply(window, values);
        } finally {
          afterPromises().then(() => (running = undefined));
        }
      };
      const id = start([timer.fire, delay]);
      timers.set(id, timer);
      return id;
    });
  }
  for (const name of ['clearTimeout', 'clearInterval']) wrap(window, name, (clear, _, [id]) => (timers.delete(id), clear()));
  const codeOf = (timer) => (timer.code ??= timer.delay + Function.prototype.toString.call(timer.callback).slice(0, 200));
  function mayDraw(timer) {
    const idle = idleTime.get(codeOf(timer));
    if (timer.delay > LONGEST_DELAY_MS || (idle && idle + timer.delay > MAX_IDLE_MS)) return false;
    // An interval never ends, so it counts only while nothing has been drawn, or if the page grew after its last turn.
    return timer.kind === 'timeout' || growths === growthsWhenParsed || growths > timer.growths || acts > timer.acts;
  }

  // Calls
  const [calls, changedCalls, callOf] = [new Map(), new Set(), new WeakMap()];
  let onCall;
  const note = (call, facts) => call && changedCalls.add(Object.assign(call, facts));
  const countOpen = (call, more) => note(call, { open: call.open + more });
  function urlOf(target) {
    try {
      return new URL(target, document.baseURI).href.split('#')[0];
    } catch {
      return '';
    }
  }
  function begin(method, target, body) {
    const url = urlOf(target);
    const id = [String(method).toUpperCase(), url, typeof body === 'string' ? body : ''].join(' ');
    if (!calls.has(id)) calls.set(id, { id, count: 0, open: 0, wasRead: false, drew: false });
    note(calls.get(id), { timer: running, count: calls.get(id).count + 1 });
    onCall?.(url);
    return calls.get(id);
  }
  function read(call) {
    if (!call) return;
    note(call, { wasRead: true });
    [lastRead, lastReadAt] = [call, now()];
    if (!call.timer && call.count === 1) stirredAt = now();
  }
  function whileOpen(call, promise, then) {
    countOpen(call, 1);
    return promise.then((value) => (then(value), value)).finally(() => countOpen(call, -1));
  }
  wrap(window, 'fetch', (fetch, _, [target, options]) => {
    const call = begin(options?.method ?? target?.method ?? 'GET', target?.url ?? String(target), options?.body);
    // Once the page has been read, only the URL is wanted.
    if (onCall) return new Promise(() => {});
    return whileOpen(call, fetch(), (response) => callOf.set(response, call));
  });
  for (const name of ['json', 'text', 'arrayBuffer', 'blob', 'bytes', 'formData']) {
    wrap(Response.prototype, name, (take, response) => {
      const call = callOf.get(response);
      read(call);
      return call ? whileOpen(call, take(), () => read(call)) : take();
    });
  }
  wrap(Response.prototype, 'clone', (clone, response) => {
    const copy = clone();
    callOf.set(copy, callOf.get(response));
    return copy;
  });
  // A beacon would be refused, so it need not leave the page.
  wrap(Navigator.prototype, 'sendBeacon', () => true);
  const xhr = XMLHttpRequest.prototype;
  const opened = new WeakMap();
  wrap(xhr, 'open', (open, request, [method, url]) => (opened.set(request, [method, String(url)]), open()));
  wrap(xhr, 'send', (send, request, [body]) => {
    if (!opened.has(request)) return send();
    const call = begin(...opened.get(request), body);
    callOf.set(request, call);
    countOpen(call, 1);
    request.addEventListener('loadend', () => countOpen(call, -1), { once: true });
    return send();
  });
  const watchReads = (owner, names, counts) => {
    for (const name of names) wrap(owner, name, (get, self) => (counts(callOf.get(self)) && read(callOf.get(self)), get()));
  };
  const isGet = (call) => call && !call.id.startsWith('POST');
  watchReads(Response.prototype, ['body'], Boolean);
  watchReads(xhr, ['response', 'responseText', 'responseXML'], Boolean);
  watchReads(Response.prototype, ['ok', 'status', 'headers', 'url'], isGet);
  watchReads(xhr, ['status', 'getResponseHeader'], isGet);

  function report() {
    const reports = [...changedCalls].map(({ count, open, ...call }) => ({ ...call, isOpen: open > 0 }));
    changedCalls.clear();
    return reports;
  }

  let knownProgress;
  async function look(progress) {
    await nextFrame();
    measure();
    if (progress !== knownProgress) idleTime.clear();
    knownProgress = progress;
    const refresh = /^\\s*([0-2])\\s*[;,]/.exec(document.querySelector('meta[http-equiv=refresh i]')?.content ?? '');
    const delays = [...timers.values()].filter(mayDraw).map(({ delay }) => delay);
    if (refresh) delays.push(refresh[1] * 1000);
    const nextTimer = delays.length > 0 ? delays.reduce((a, b) => Math.min(a, b)) : null;
    const isBlank = growths === growthsWhenParsed && shadowRoots.size === 0 && !document.body?.innerText.trim();
    return {
      isLoaded: document.readyState === 'complete',
      growths,
      stillFor: now() - stirredAt,
      isExpectant: loadingScripts.size > 0 || awaitsWorker() || (isBlank && document.scripts.length > 0),
      nextTimer,
      calls: report(),
    };
  }

  async function polledUrls() {
    const urls = [];
    onCall = (url) => running && urls.push(url);
    for (const timer of [...timers.values()]) {
      try {
        timer.fire();
      } catch {}
      await afterPromises();
    }
    return urls;
  }
`;
