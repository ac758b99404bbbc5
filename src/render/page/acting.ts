/** Runs in the page. Scrolls and clicks. */
export const ACTING = `
  const [MAX_PANES, MAX_STEPS] = [4, 100];

  /** A screen at a time, so that all that waits to come into view does. A list may scroll in a pane of its own. */
  async function scroll() {
    const scrolls = (pane) => pane.scrollHeight > pane.clientHeight && /auto|scroll/.test(getComputedStyle(pane).overflowY);
    const area = (pane) => pane.clientWidth * pane.clientHeight;
    const panes = selectAll('*').filter(scrolls).sort((a, b) => area(b) - area(a)).slice(0, MAX_PANES);
    for (const pane of new Set([document.scrollingElement ?? document.documentElement, ...panes])) {
      const end = pane.scrollHeight - pane.clientHeight;
      const step = Math.max(pane.clientHeight, (end - pane.scrollTop) / MAX_STEPS, 1);
      // From a little way back, since a page that is already at its end would hear of no scrolling.
      for (let top = Math.min(pane.scrollTop + step, end - step / 2); top < end + step; top += step) {
        pane.scrollTo({ top, behavior: 'instant' });
        await nextFrame();
      }
      if (end <= 0) document.dispatchEvent(new Event('scroll', { bubbles: true }));
    }
    acts++;
  }

  const [clicked, spent] = [new WeakSet(), new WeakSet()];
  let lastClicked;

  /** Each match has a turn before any has a second, and one that brought nothing has no more. */
  function click(selector, wasFruitful) {
    if (lastClicked && !wasFruitful) spent.add(lastClicked);
    // The rules' selectors have :contains(), which browsers lack.
    const [, css = selector, , words = ''] = /^(.*):contains\\((["']?)(.*)\\2\\)$/.exec(selector) ?? [];
    let matches;
    try {
      matches = selectAll(/(^|[\\s>+~])$/.test(css) ? css + '*' : css);
    } catch {
      return 'invalid';
    }
    const usable = matches.filter(
      (one) => one.textContent.includes(words) && !spent.has(one) && !one.disabled && one.getClientRects().length > 0,
    );
    lastClicked = usable.find((one) => !clicked.has(one)) ?? usable[0];
    if (!lastClicked) return 'none';
    clicked.add(lastClicked);
    for (const type of ['pointerdown', 'mousedown', 'pointerup', 'mouseup', 'click']) {
      lastClicked.dispatchEvent(new PointerEvent(type, { bubbles: true, cancelable: true, composed: true, view: window }));
    }
    acts++;
    return 'clicked';
  }
`;
