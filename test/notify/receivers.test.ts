// Slack and Discord are stood in for by loopback servers. Mail goes to a real SMTP server.
import { simpleParser } from 'mailparser';
import { SMTPServer } from 'smtp-server';
import { Webhook } from 'standardwebhooks';
import { expect, it, onTestFinished } from 'vitest';
import { testClock } from '../support/clock.js';
import { nightly, startStall } from '../support/nightly.js';
import { SECRET_PATH, startReceiver } from '../support/receiver.js';
import { makeCertificate } from '../support/servers.js';
import { watchedStall } from './support.js';

const HOSTILE = '&lt;!channel&gt; @everyone *[a](https://evil.test)* www.evil.test &amp; \u202e';
const hostilePage = `<meta charset=utf-8><article><h1>${HOSTILE}</h1><b>1</b></article>`;
const addHostile = (items) => items.set('x', { isListed: true, page: hostilePage });

async function startMailServer(options = {}) {
  const mails = [];
  const server = new SMTPServer({
    ...options,
    authOptional: !options.onAuth,
    disabledCommands: options.cert ? [] : ['STARTTLS'],
    disableReverseLookup: true,
    closeTimeout: 1,
    onData: async (stream, { envelope, secure }, done) => {
      mails.push({
        ...(await simpleParser(stream)),
        recipients: envelope.rcptTo.map(({ address }) => address),
        secure,
      });
      done();
    },
  });
  await new Promise((resolve) => server.on('error', () => {}).listen(0, '127.0.0.1', resolve));
  onTestFinished(() => new Promise((resolve) => server.close(resolve)));
  return { mails, host: `127.0.0.1:${server.server.address().port}` };
}

const MAIL = { via: 'mail', to: 'me@shop.test, you@shop.test', from: 'Bot <bot@shop.test>' };

it("keeps scraped text from Slack's mentions, markup and links", async () => {
  const { items, told, url } = await watchedStall({});
  addHostile(items);
  const [{ text, ...options }] = await told();
  expect(text.replaceAll('\u200b', '·').split('\n')).toEqual([
    'shop: 1 added',
    '• Added: &lt;!channel&gt; @everyone *[a](https:·//evil.·test)* www.·evil.·test &amp; \\u202e, price 1',
    `  ${url}/item/x`,
  ]);
  expect(options).toEqual({ mrkdwn: false, unfurl_links: false, unfurl_media: false });
});

it("keeps scraped text from Discord's, and asks it to confirm", async () => {
  const { items, night, receiver, url } = await watchedStall({ via: 'discord' });
  addHostile(items);
  await night();
  const [message] = receiver.take();
  const { content, allowed_mentions } = JSON.parse(message.body);
  expect(content.replaceAll('\u200b', '·').split('\n').slice(1)).toEqual([
    String.raw`• Added: \<!channel> \@everyone \*\[a\](https:·//evil.·test)\* www.·evil.·test & \\u202e, price 1`,
    `  <${url}/item/x>`,
  ]);
  expect([message.url, allowed_mentions]).toEqual([`${SECRET_PATH}?wait=true`, { parse: [] }]);
});

it.each([
  ['slack', 4000, (body) => JSON.parse(body).text, (text) => text.length],
  ['discord', 2000, (body) => JSON.parse(body).content, (text) => text.length],
  ['ntfy', 4095, (body) => body, Buffer.byteLength],
])('fills one message to %s within %i, conditions first, and counts the rest', async (via, limit, textIn, sizeOf) => {
  const when = ['changed', { field: 'stock', becomes: 0 }];
  const { items, night, receiver } = await watchedStall({ via, when }, { count: 120 });
  for (const item of items.values()) item.price = 5;
  items.get('i119').stock = 0;
  await night();
  const [text, ...more] = receiver.take().map(({ body }) => textIn(body));
  const shown = text.match(/^• .*/gm);
  expect([more, shown[0]]).toEqual([[], '• i119: stock 1 → 0 (-100%), price 10 → 5 (-50%)']);
  expect(text).toContain(`and ${120 - shown.length} more`);
  expect(sizeOf(text)).toBeLessThanOrEqual(limit);
  expect(sizeOf(text)).toBeGreaterThan(limit - 250);
});

it("gives ntfy a title that a header can hold, and the URL's account", async () => {
  const [stall, receiver] = [await startStall(1), await startReceiver()];
  const notify = { via: 'ntfy', to: receiver.url.replace('//', '//:tk_1@') };
  const { run, night } = nightly({ ...stall.job, name: 'thé', notify });
  await run();
  stall.items.get('i0').price = 8;
  await night();
  const title = `=?UTF-8?B?${Buffer.from('thé: 1 changed').toString('base64')}?=`;
  expect(receiver.take()).toMatchObject([{ headers: { title, authorization: `Basic ${btoa(':tk_1')}` } }]);
});

it('signs a webhook as the Standard Webhooks library expects', async () => {
  const [stall, receiver] = [await startStall(2), await startReceiver()];
  const secret = `whsec_${Buffer.alloc(24, 7).toString('base64')}`;
  const notify = { via: 'webhook', to: receiver.url, secret, when: { field: 'price', falls: 1 } };
  // The library refuses a timestamp that is minutes away from its own clock.
  const { run } = nightly({ ...stall.job, notify, cache: { ttl: 0 } }, { clock: testClock({ start: Date.now() }) });
  await run();
  addHostile(stall.items);
  stall.items.get('i0').price = 8;
  await run({ name: 'shop' });
  const [{ body, headers }] = receiver.take();
  expect(new Webhook(secret).verify(body, headers)).toMatchObject({
    ...{ type: 'run', job: 'shop', trouble: null, summary: { status: 'done' } },
    changes: [
      { change: 'changed', key: 'i0', before: { price: 10 }, record: { price: 8 }, matched: [{ falls: 1, from: 10 }] },
    ],
  });
  expect(() => new Webhook(secret).verify(body.replace('"price":8', '"price":9'), headers)).toThrow();
});

it('sends plain mail over STARTTLS, with no header from a page', async () => {
  const certificate = makeCertificate();
  const onAuth = ({ username, password }, _session, done) =>
    done(password === 'p@ss' ? null : new Error('Wrong password'), { user: username });
  const { mails, host } = await startMailServer({ cert: certificate.cert, key: certificate.key, onAuth });
  const rule = { ...MAIL, smtp: `smtp://me:p%40ss@${host}` };
  const { items, night } = await watchedStall(rule, { config: { http: { ca: certificate.cert } } });
  items.set('x', {
    isListed: true,
    page: '<article><h1><pre>a&#13;\nBcc: thief@evil.test\n.\nQUIT</pre></h1></article>',
  });

  const { warnings } = await night({ notify: { ...rule, smtp: `smtp://me:wrong-one@${host}` } });
  expect(warnings.join()).toMatch(/notify\[0\] \(mail\) failed: .*Check the user name and password/);
  expect(warnings.join()).not.toContain('wrong-one');
  await night();
  const recipients = ['me@shop.test', 'you@shop.test'];
  expect(mails).toMatchObject([{ subject: 'shop: 1 added', recipients, secure: true, html: false }]);
  expect(mails[0].text).toMatch(/^• Added: a +Bcc: thief@evil\.\u200btest \. QUIT\n/);
});

it('warns of an address that the server refuses, and does not send to the others twice', async () => {
  const onRcptTo = ({ address }, _session, done) => done(address.startsWith('you') ? new Error('No such user') : null);
  const { mails, host } = await startMailServer({ onRcptTo });
  const { items, night } = await watchedStall({ ...MAIL, smtp: `smtp://${host}` });
  items.get('i0').price = 8;
  expect((await night()).warnings).toEqual(['The mail server refused you@shop.test.']);
  await night();
  expect(mails).toHaveLength(1);
});
