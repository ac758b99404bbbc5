import { spawn } from 'node:child_process';
import { once } from 'node:events';
import { buffer } from 'node:stream/consumers';
import * as fc from 'fast-check';
import { expect, it, onTestFinished } from 'vitest';
import { FLAGS } from '../../../src/render/browser/flags.js';
import { useChromium } from '../../support/browser.js';
import { startOrigin } from '../../support/origin.js';
import { crawlAll, testScraper } from '../../support/scraper.js';
import { formPage } from './generated-forms.js';

const chromium = useChromium();
const TYPED = 'tea é 茶';
// For a longer search, set these in the environment.
const { SEED = 1, PAGES = 120 } = process.env;

/** Either side may escape a byte or not, and picks its own boundary. */
async function asSeenByServer(request) {
  const [type, boundary = '\0'] = request.headers['content-type']?.split('; boundary=') ?? [];
  const plain = (text) =>
    text.replace(/%(?!25|26|2B|3D)([\dA-F]{2})/g, (_, hex) => String.fromCharCode(Number.parseInt(hex, 16)));
  const body = (await buffer(request)).toString('latin1').replaceAll(boundary, 'BOUNDARY');
  return [request.method, plain(request.url), type, type?.endsWith('urlencoded') ? plain(body) : body];
}

/** Serves each page at /N/page, and notes in `sent` what came of it. */
async function startForms(pages) {
  const sent = pages.map(() => null);
  const site = await startOrigin({
    '*': async (request) => {
      const [, number, rest] = /^\/(\d+)\/(.*)/.exec(request.url) ?? [];
      if (!number) return { status: 404 };
      const { charset, markup } = pages[number];
      if (rest === 'page' && request.method === 'GET') {
        const body = markup.replace(/[^\0-\x7f]/gu, (character) => `&#${character.codePointAt(0)};`);
        return { headers: { 'content-type': `text/html; charset=${charset}` }, body };
      }
      sent[number] = await asSeenByServer(request);
      return 'sent';
    },
  });
  return { ...site, sent };
}

/** Runs in Chromium. */
async function submitEach(count, typed) {
  const frame = document.body.appendChild(document.createElement('iframe'));
  frame.hidden = true;
  const loaded = () => new Promise((resolve) => frame.addEventListener('load', resolve, { once: true }));
  const isButton = (one) => ['submit', 'image'].includes(one.type) && !one.matches(':disabled');
  for (let number = 0; number < count; number++) {
    frame.contentWindow.location.replace(`/${number}/page`);
    await loaded();
    const page = frame.contentDocument;
    const go = page.querySelector('.go');
    const form = go?.localName === 'form' ? go : go && isButton(go) && go.form;
    if (!form) continue;
    const buttons = [...page.querySelectorAll('input, button')].filter((one) => one.form === form && isButton(one));
    // We send what is typed even if the form lacks that input or has disabled it, since a script may change that.
    const input = page.querySelector('[name=q]');
    if (input?.form === form && !input.matches(':disabled')) input.value = typed;
    else form.addEventListener('formdata', ({ formData }) => formData.append('q', typed));
    form.noValidate = true;
    const button = go === form ? buttons[0] : go;
    // Chromium departs from the standard where text/plain meets GET, be it the form's method or the button's.
    form.method = button?.formMethod || form.method;
    if (form.method === 'get') (button ?? form).setAttribute(button ? 'formenctype' : 'enctype', '');
    form.requestSubmit(button);
    await loaded();
  }
  await fetch('/done');
}

async function sentByChromium(pages) {
  const site = await startForms(pages);
  const done = Promise.withResolvers();
  site.routes['/'] = `<meta charset=utf-8><body><script>(${submitEach})(${pages.length}, '${TYPED}')</script>`;
  site.routes['/done'] = () => done.resolve() ?? 'done';
  // This browser opens one page by itself, and reaches loopback directly.
  const flags = [
    ...FLAGS.filter((flag) => !/pipe|proxy-|startup-window/.test(flag)),
    '--no-sandbox',
    '--no-proxy-server',
    // Chromium would otherwise ignore a frame's navigations after 200 in ten seconds.
    '--disable-ipc-flooding-protection',
  ];
  const browser = spawn(chromium.browser.path, [...flags, `--user-data-dir=${chromium.folder}/profile`, site.url], {
    stdio: 'ignore',
    detached: true,
  });
  const ended = once(browser, 'exit');
  onTestFinished(() => process.kill(-browser.pid, 'SIGKILL') && ended);
  await done.promise;
  return site.sent;
}

it('sends what Chromium sends, for generated forms', { timeout: 180_000 }, async () => {
  const pages = await fc.sample(formPage, { seed: Number(SEED), numRuns: Number(PAGES), unbiased: true });
  const site = await startForms(pages);
  await crawlAll(await testScraper({ cache: { enabled: false } }), {
    start: pages.map((_, number) => `${site.url}/${number}/page`),
    follow: { submit: '.go', form: { q: TYPED } },
  });
  const expected = await sentByChromium(pages);
  expect(expected.filter(Boolean).length).toBeGreaterThan(pages.length / 2);

  const differing = pages
    .map((page, number) => ({ ...page, ours: site.sent[number], chromium: expected[number] }))
    .filter(({ ours, chromium }) => JSON.stringify(ours) !== JSON.stringify(chromium));
  expect(differing.map((one) => JSON.stringify(one))).toEqual([]);
});
