/** Runs in the page. Scrolls and clicks. */
export const ACTING = `
  const MAX_PANES = 4;
  /** Less than a screen, so that a list which draws only the rows in view shows every one. */
  const STEP = 0.75;

  /** The steps to where the page now ends. A list may scroll in a pane of its own. */
  function* stepsToEnd(isFromTop) {
    const scrolls = (pane) => pane.scrollHeight > pane.clientHeight && /auto|scroll/.test(getComputedStyle(pane).overflowY);
    const area = (pane) => pane.clientWidth * pane.clientHeight;
    const panes = selectAll('*').filter(scrolls).sort((a, b) => area(b) - area(a)).slice(0, MAX_PANES);
    for (const pane of new Set([document.scrollingElement ?? document.documentElement, ...panes])) {
      const end = pane.scrollHeight - pane.clientHeight;
      const step = Math.max(Math.min(pane.clientHeight, innerHeight) * STEP, 20);
      // From a little way back, since a page that is already at its end would hear of no scrolling.
      const first = isFromTop ? 0 : Math.min(pane.scrollTop + step, end - step / 2);
      for (let top = first; top < end + step; top += step) yield () => pane.scrollTo({ top, behavior: 'instant' });
      if (end <= 0) yield () => document.dispatchEvent(new Event('scroll', { bubbles: true }));
    }
    yield turnWheel;
  }

  /** Some lists listen to the wheel alone. */
  function turnWheel() {
    const target = document.elementFromPoint(innerWidth / 2, innerHeight / 2) ?? document;
    target.dispatchEvent(new WheelEvent('wheel', { deltaY: innerHeight / 2, bubbles: true, composed: true }));
  }

  let steps;

  async function scroll(from) {
    if (from || !steps) steps = stepsToEnd(from === 'top');
    const { value: step } = steps.next();
    if (!step) return acts++, 'ended';
    const [editsBefore, timersBefore] = [edits, new Set(timers.keys())];
    step();
    // What an observer or a scroll listener schedules is drawn a frame later.
    await nextFrame();
    await nextFrame();
    const hasNewTimer = [...timers].some(([id, timer]) => !timersBefore.has(id) && mayDraw(timer));
    if (hasNewTimer || [...calls.values()].some(({ open, timer }) => open > 0 && timer !== 'interval')) return 'waiting';
    const drawn = edits;
    if (drawn === editsBefore) return 'still';
    await nextFrame();
    return edits > drawn ? 'waiting' : 'drew';
  }

  let turns = new WeakMap();
  let lastClicked;

  /** The matches that are displayed. Undefined for a selector that the browser cannot read. */
  function targetsOf(selector) {
    // The rules' selectors have :contains(), which browsers lack.
    const [, css = selector, , words = ''] = /^(.*):contains\\((["']?)(.*)\\2\\)$/.exec(selector) ?? [];
    try {
      const matches = selectAll(/(^|[\\s>+~])$/.test(css) ? css + '*' : css);
      return matches.filter((one) => one.textContent.includes(words) && one.getClientRects().length > 0);
    } catch {
      return undefined;
    }
  }

  const labelIn = (target) => [target.textContent, target.value, target.getAttribute('aria-label')].join();
  const labelsOf = (selector) => targetsOf(selector)?.map(labelIn) ?? 'invalid';

  /** Each match has a turn before any has a second, and one that brought nothing has no more. */
  function click(selector, last, labelled) {
    if (!last) turns = new WeakMap();
    else if (lastClicked) turns.set(lastClicked, last);
    const targets = targetsOf(selector);
    const labels = targets.map(labelIn);
    const ownLabel = (one) => {
      const label = labels[targets.indexOf(one)];
      return labels.indexOf(label) === labels.lastIndexOf(label) ? label : undefined;
    };
    const turnOf = (one) => turns.get(one) ?? labelled[ownLabel(one)];
    const usable = targets.filter((one) => turnOf(one) !== 'fruitless' && !one.disabled);
    lastClicked = usable.find((one) => !turnOf(one)) ?? usable[0];
    if (!lastClicked) return undefined;
    const label = ownLabel(lastClicked);
    for (const type of ['pointerdown', 'mousedown', 'pointerup', 'mouseup', 'click']) {
      lastClicked.dispatchEvent(new PointerEvent(type, { bubbles: true, cancelable: true, composed: true, view: window }));
    }
    acts++;
    return { id: ids.get(lastClicked), label };
  }
`;
