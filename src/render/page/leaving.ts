/** Runs in the page. Makes sure that it leaves no state for the next page in the tab. */
export const LEAVING = `
  let [mayHaveStored, isSealed] = [false, false];
  // A page's own variables may shadow these.
  const [halt, cancel] = [stop.bind(window), clearTimeout.bind(window)];
  const guard = (owner, names, isStorage) => {
    for (const name of names) {
      wrap(owner, name, (use) => {
        if (isSealed) throw new Error('The page has ended.');
        mayHaveStored ||= isStorage;
        return use();
      });
    }
  };
  guard(window, ['localStorage', 'sessionStorage', 'indexedDB', 'caches', 'cookieStore', 'webkitRequestFileSystem'], true);
  guard(Navigator.prototype, ['storage', 'storageBuckets', 'locks'], true);
  for (const name of ['Worker', 'SharedWorker']) onConstruct(name, () => (mayHaveStored = true));
  for (const type of ['beforeunload', 'pagehide', 'unload', 'visibilitychange']) {
    addEventListener(type, (event) => isSealed && event.stopImmediatePropagation(), true);
  }

  function seal() {
    if (mayHaveStored || window.name || window.history.state !== null) return false;
    isSealed = true;
    guard(window, ['fetch', 'setTimeout', 'setInterval', 'requestAnimationFrame', 'requestIdleCallback'], false);
    guard(XMLHttpRequest.prototype, ['send'], false);
    Object.defineProperty(document, 'cookie', { value: '' });
    for (const id of [...timers.keys()]) cancel(id);
    halt();
    return true;
  }

  function leave() {
    location.replace('about:blank');
  }

  function forget() {
    localStorage.clear();
    sessionStorage.clear();
    window.name = '';
    return location.href === 'about:blank';
  }
`;
