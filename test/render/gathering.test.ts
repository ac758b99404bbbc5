import { text } from 'node:stream/consumers';
import { expect, it } from 'vitest';
import { renderAll, sharedScraper } from '../support/browser.js';
import { redirect, startOrigin } from '../support/origin.js';

const scraper = await sharedScraper();
const upTo = (count) => Array.from({ length: count }, (_, n) => `r${n}`);
const page = (markup, code = '') => `<!doctype html><body style="margin:0">${markup}<script>
  const rows = (from, to, row) => Array.from({ length: to - from }, (_, n) => row(from + n)).join('');
  ${code}</script>`;

/** The texts of all that matches, on a site of these routes or of this one page. */
async function shown(routes, render, css = '.row') {
  const site = await startOrigin(typeof routes === 'string' ? { '/': routes } : routes);
  const records = { page: { fields: { texts: { css, all: true } } } };
  const { texts, failures } = await renderAll(scraper, site.url, { render, records });
  expect(failures).toEqual([]);
  return texts;
}

const PANE =
  '<div id=pane style="height:300px;overflow:auto"><div id=list style="position:relative;height:3000px"></div></div>';
const WINDOW = `const from = () => Math.floor(pane.scrollTop / 50), to = () => Math.min(60, from() + 7);
  const row = (text) => (n) => '<p class=row style="position:absolute;margin:0;top:' + n * 50 + 'px">' + text(n) + '</p>';`;

it.each([
  ['is drawn anew', `(pane.onscroll = () => (list.innerHTML = rows(from(), to(), row((n) => 'r' + n))))()`],
  [
    'is drawn after a pause',
    `let timer; const draw = () => (list.innerHTML = rows(from(), to(), row((n) => 'r' + n)));
    draw(); pane.onscroll = () => (clearTimeout(timer), (timer = setTimeout(draw, 120)));`,
  ],
  [
    'reuses its nodes',
    `list.innerHTML = rows(0, 7, row(String));
    (pane.onscroll = () => { for (let n = from(); n < to(); n++) {
      const node = list.children[n % 7]; node.style.top = n * 50 + 'px'; node.textContent = 'r' + n; } })()`,
  ],
  [
    'stands between spacers',
    `const spacer = (count) => '<tr style="height:' + count * 50 + 'px"></tr>';
    (pane.onscroll = () => (list.innerHTML = '<table cellspacing=0>' + spacer(from()) +
      rows(from(), to(), (n) => '<tr style="height:50px"><td class=row>r' + n + '<td>In stock') + spacer(60 - to()) + '</table>'))();
    pane.style.overflowAnchor = 'none'`,
  ],
])('gives every row, once and in order, of a virtualised list that %s', async (_how, code) => {
  expect(await shown(page(PANE, WINDOW + code), { scroll: true })).toEqual(upTo(60));
});

it('keeps the equal rows of a virtualised list apart', async () => {
  const code = `(pane.onscroll = () => (list.innerHTML = rows(from(), to(), row((n) => 'r' + (n % 3)))))()`;
  expect(await shown(page(PANE, WINDOW + code), { scroll: true })).toEqual(upTo(60).map((_, n) => `r${n % 3}`));
});

it('gives a row once if a scroll fills it in, and not the spinner that it took away', async () => {
  const code = `list.innerHTML = rows(0, 6, (n) => '<li style="height:500px"><b>Tea ' + n + '</b> <i class=row>…</i></li>');
    const observer = new IntersectionObserver((seen) => seen.forEach(({ target, isIntersecting }) => {
      if (!isIntersecting) return;
      if (target === spinner) return target.remove();
      target.style.height = '700px';
      target.lastChild.textContent = 'r' + [...list.children].indexOf(target);
    }));
    for (const target of [...list.children, spinner]) observer.observe(target);`;
  expect(await shown(page('<ul id=list></ul><p id=spinner class=row>Loading</p>', code), { scroll: true })).toEqual(
    upTo(6),
  );
});

const CARD = `const card = (n) => '<div class=card><b class=row>r' + n + '</b><i>In stock</i></div>'; let at = 0;`;

it.each([
  [
    'replaces the rows',
    `(next.onclick = () => { list.innerHTML = rows(at, (at += 3), card); next.disabled = at > 8 })()`,
  ],
  [
    'rewrites their texts',
    `list.innerHTML = rows(0, 3, card);
    next.onclick = () => at < 6 && ((at += 3), list.querySelectorAll('b').forEach((b, n) => (b.textContent = 'r' + (at + n))))`,
  ],
  [
    'draws the whole page anew, and is gone from the last',
    `(window.draw = () => (document.body.innerHTML = '<div>Teas</div><div><p>From ' + at + '</p><div>' + rows(at, (at += 3), card) +
      '</div>' + (at < 9 ? '<button onclick="draw()">Next</button>' : '') + '</div>'))()`,
  ],
  [
    'draws all rows anew with more',
    `(next.onclick = () => (list.innerHTML = rows(0, (at = Math.min(9, at + 3)), card) + '<p>' + at + ' of 9</p>'))()`,
  ],
  [
    'ends on an empty page',
    `(next.onclick = () => (list.innerHTML = at < 9 ? rows(at, (at += 3), card) : 'No more'))()`,
  ],
  [
    'is one of several with numbers, all drawn anew',
    `(window.go = (to) => (document.body.innerHTML = '<div>' + rows(to * 3, to * 3 + 3, card) + '</div><nav>' +
      rows(0, 3, (n) => '<button onclick="go(' + n + ')">' + (n + 1) + '</button>') + '</nav>'))(0)`,
  ],
  ['shows one item at a time', `(next.onclick = () => at < 9 && (list.innerHTML = card(at++)))()`],
])('gives every row, once and in order, with a button that %s', async (_how, code) => {
  const html = page('<div id=list></div><button id=next>Next</button>', CARD + code);
  expect(await shown(html, { click: 'button' })).toEqual(upTo(9));
});

it('stops at a pager that begins again, and gives a heading row once and a label as it was last', async () => {
  const code = `let at = 0; (next.onclick = () => { label.textContent = 'From ' + at;
    list.innerHTML = '<tr><th class=row>Tea' + rows(at, at + 2, (n) => '<tr><td class=row>r' + n); at = (at + 2) % 6 })()`;
  const html = page('<table id=list></table><p id=label></p><button id=next>Next</button>', code);
  expect(await shown(html, { click: 'button' }, '.row, #label')).toEqual(['Tea', ...upTo(6), 'From 0']);
  expect(scraper.warnings).toEqual([]);
});

it('gathers tabs, and sections that close as the next one opens', async () => {
  const tabs = page(
    '<button onclick="open_(0)">Green</button><button onclick="open_(1)">Black</button><div id=panel></div>',
    `(window.open_ = (n) => (panel.innerHTML = n ? '<ol><li class=row>r2<li class=row>r3' : '<ul><li class=row>r0<li class=row>r1'))(0)`,
  );
  expect(await shown(tabs, { click: 'button' })).toEqual(upTo(4));
  const sections = page(
    '',
    `document.body.innerHTML = rows(0, 3, (n) => '<section><button>Question ' + n + '</button></section>');
    onclick = ({ target }) => { document.querySelector('.row')?.remove();
      target.insertAdjacentHTML('afterend', '<p class=row>r' + target.textContent.at(-1)) }`,
  );
  expect(await shown(sections, { click: 'button' })).toEqual(upTo(3));
});

it('gives only the last state of what a click reveals', async () => {
  const code = `document.body.innerHTML = rows(0, 3, (n) => '<article><h2>Seller ' + n + '</h2><span class=row>Call ' + n + '…</span><button>Show</button></article>');
    onclick = ({ target }) => (target.previousSibling.textContent = 'r' + target.parentNode.firstChild.textContent.at(-1))`;
  expect(await shown(page('', code), { click: 'button' })).toEqual(upTo(3));
});

it('gathers the pages of a form that is posted back to its own URL', async () => {
  const answer = async (request) => {
    const at = Number((await text(request)).slice(3));
    const next = at < 4 ? `<form method=post><button name=at value=${at + 2}>Next</button></form>` : '';
    return `<ul><li class=row>r${at}<li class=row>r${at + 1}</ul>${next}`;
  };
  expect(await shown({ '/': answer }, { click: 'button' })).toEqual(upTo(6));
});

it('scrolls each page of a pager', async () => {
  const code = `let first = 0; const draw = (pane.onscroll = () => (list.innerHTML = rows(from(), to(), row((n) => 'r' + (first + n)))));
    draw(); next.onclick = () => ((first = 60), draw(), (next.disabled = true))`;
  const html = page(`${PANE}<button id=next>Next</button>`, WINDOW + code);
  expect((await shown(html, { scroll: true, click: 'button' })).sort()).toEqual(upTo(120).sort());
});

const LIST = '<ul><li class=row>r0<li class=row>r1</ul>';
const WALL = '<ul><li class=row>Statistics<li class=row>Advertising</ul>';
const behind = (wall) => (request) => (request.headers.cookie?.includes('ok=1') ? LIST : page(WALL + wall));
const accepting = (answer) => ({ ...answer, headers: { ...answer.headers, 'set-cookie': 'ok=1' } });

it.each([
  [
    'sets a cookie and reloads',
    { '/': behind(`<button onclick="document.cookie = 'ok=1'; location.reload()">Yes</button>`) },
  ],
  [
    'has the site set one',
    {
      '/': behind(`<button onclick="fetch('/yes', { method: 'POST' }).then(() => location.reload())">Yes</button>`),
      '/yes': accepting({ body: '' }),
    },
  ],
  [
    'sends a form on a page of its own',
    {
      '/': ({ headers }) => (headers.cookie ? LIST : redirect('/wall')),
      '/wall': page(`${WALL}<form method=post action=/yes><button>Yes</button></form>`),
      '/yes': accepting({ status: 303, headers: { location: '/' } }),
    },
  ],
  [
    'is a link back',
    { '/': behind('<a href="/yes?back=%2F"><button>Yes</button></a>'), '/yes': accepting(redirect('/')) },
  ],
  [
    'closes its dialog',
    { '/': page(`<div role=dialog>${WALL}<button onclick="this.parentNode.outerHTML = '${LIST}'">Yes</button></div>`) },
  ],
])('gets past a consent button that %s', async (_how, routes) => {
  expect(await shown(routes, { click: 'button', waitFor: 'li:contains(r1)' })).toEqual(upTo(2));
});

it('waits for a late button when waitFor names what it brings, and fails if it never does', async () => {
  const code = `setTimeout(() => (document.body.innerHTML = '<button>Show</button>'), 2200);
    onclick = () => (document.body.innerHTML = '${LIST}')`;
  expect(await shown(page('Wait', code), { click: 'button', waitFor: '.row' })).toEqual(upTo(2));
  const site = await startOrigin({ '/': page('<button>Show</button>') });
  const job = { render: { click: 'button', waitFor: '.row' }, http: { timeout: '2s' } };
  expect((await renderAll(scraper, site.url, job)).failures).toEqual([expect.stringContaining('nothing matched')]);
});

it('says so when a click would lead to another page', async () => {
  expect(await shown(page(`${LIST}<a href="/?page=2">Next</a>`), { click: 'a' })).toEqual(upTo(2));
  expect(scraper.warnings.at(-1)).toMatch(/would have gone on to \S+\?page=2\. .*use follow/);
});

it('scrolls a feed that listens to the wheel alone', async () => {
  const code = `let at = 0; const more = () => at < 6 && list.insertAdjacentHTML('beforeend', rows(at, (at += 2), (n) => '<p class=row>r' + n));
    more(); list.addEventListener('wheel', ({ deltaY }) => deltaY > 0 && more())`;
  const html = page('<div id=list style="height:100vh;overflow:hidden"></div>', code);
  expect(await shown(html, { scroll: true })).toEqual(upTo(6));
});

it('reads a number that counts up only when it has arrived', async () => {
  const code = `const observer = new IntersectionObserver((seen) => seen.forEach(({ target, isIntersecting }) => {
      if (!isIntersecting) return;
      observer.unobserve(target);
      let frames = 0;
      const count = () => ((target.textContent = Number(target.id) - 40 + ++frames), frames < 40 && requestAnimationFrame(count));
      requestAnimationFrame(count);
    }));
    document.querySelectorAll('.row').forEach((number) => observer.observe(number))`;
  const numbers = '<p class=row id=540>500</p><p class=row id=840>800</p>';
  expect(await shown(page(numbers, code), {})).toEqual(['540', '840']);
  const far = `<div style="height:2000px"></div>${numbers}<div style="height:2000px"></div>`;
  expect(await shown(page(far, code), { scroll: true })).toEqual(['540', '840']);
});

it('says so when no page has anything to click', async () => {
  await shown(page(LIST), { click: '.nxet' });
  expect(scraper.warnings.at(-1)).toBe('render.click (.nxet) found nothing to click on any page.');
});
