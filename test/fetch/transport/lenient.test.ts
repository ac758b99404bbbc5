import { describe, expect, it } from 'vitest';
import { Mender } from '../../../src/fetch/transport/mend.js';
import { startRawOrigin } from '../../support/origin.js';
import { testScraper } from '../../support/scraper.js';

const OK = 'HTTP/1.1 200 OK\r\n';
const BODY = 'Content-Length: 4\r\n\r\npage';
const CHUNKED = `${OK}Transfer-Encoding: chunked\r\n\r\n`;

const SLOPPY = [
  ['a folded header', `${OK}X-Note: one\r\n\t two\r\n${BODY}`, { 'x-note': expect.stringMatching(/^one\s+two$/) }],
  ['bare line feeds', 'HTTP/1.1 200 OK\nX-Note: a\nContent-Length: 4\n\npage', { 'x-note': 'a' }],
  ['a space in a name', `${OK}X Note: a\r\nX-Next: b\r\n${BODY}`, { 'x-next': 'b' }],
  ['a space after a name', `${OK}Content-Type : text/plain\r\n${BODY}`, { 'content-type': 'text/plain' }],
  ['a line with no colon', `${OK}Warning in line 3\r\n${BODY}`, {}],
  ['a control byte in a value', `${OK}X-Note: a\x01b\r\n${BODY}`, { 'x-note': 'a b' }],
  ['a lone carriage return', `${OK}X-Note: a\rX-Other: b\r\n${BODY}`, { 'x-note': 'a X-Other: b' }],
  ['the same length twice', `${OK}Content-Length: 4\r\n${BODY}`, { 'content-length': '4' }],
  ['the same length twice in a line', `${OK}Content-Length: 4, 4\r\n\r\npage`, {}],
  ['an unasked 100 Continue', `HTTP/1.1 100 Continue\r\n\r\n${OK}${BODY}`, {}],
  ['early hints', `HTTP/1.1 103 Early Hints\r\nLink: </a>\r\n\r\n${OK}${BODY}`, {}],
  ['an odd status line', `\r\nhttp/1.1  200\r\n${BODY}`, {}],
  ['a length beside chunks', `${OK}Content-Length: 99\r\nTransfer-Encoding: chunked\r\n\r\n4\r\npage\r\n0\r\n\r\n`, {}],
  ['sloppy chunks', `${CHUNKED}2  \npa\n2;x=1\r\nge\r\n0\n\n`, {}],
  ['a charset as its coding', `${OK}Content-Encoding: UTF-8\r\n${BODY}`, {}],
];

const scraperOf = () => testScraper({ http: { robots: false, retries: 0, timeout: '3s' } });

describe('a sloppy answer', () => {
  it.each(SLOPPY)('is read with %s', async (_name, answer, headers) => {
    const { url } = await startRawOrigin(() => answer);
    expect(await (await scraperOf()).fetch(url)).toMatchObject({ status: 200, text: 'page', headers });
  });

  it('is read to the end of the connection when its length is no number', async () => {
    const { url } = await startRawOrigin(() => `${OK}Content-Length: four\r\n\r\npage`, { hangsUp: true });
    expect((await (await scraperOf()).fetch(url)).text).toBe('page');
  });

  it.each([
    ['two lengths', `${OK}Content-Length: 2\r\n${BODY}`, 'two different lengths'],
    ['no status', 'SSH-2.0-Invented\r\n', 'does not start with an HTTP status'],
    ['a chunk with no size', `${CHUNKED}2\r\npage\r\n0\r\n\r\n`, 'has no size'],
    ['endless headers', `${OK}X Note: a\r\n${'X-Note: a\r\n'.repeat(30_000)}`, 'over 256 KB'],
    ['a short body', `${OK}X Note: a\r\nContent-Length: 9\r\n\r\npage`, 'cut off after 4 bytes'],
    ['no last chunk', `${CHUNKED}4 \npage\n`, 'cut off after 4 bytes'],
  ])('fails with %s', async (_name, answer, reason) => {
    const { url } = await startRawOrigin(() => answer, { hangsUp: true });
    await expect((await scraperOf()).fetch(url)).rejects.toThrow(reason);
  });

  it('ends the reuse of connections, so that what follows it answers no other request', async () => {
    const forged = `${OK}Content-Length: 6\r\n\r\nforged`;
    const site = await startRawOrigin((path) => (path === '/bad' ? `${OK}X Y: z\r\n${BODY}${forged}` : OK + BODY));
    const scraper = await scraperOf();
    for (const path of ['/bad', '/a', '/b']) expect((await scraper.fetch(site.url + path)).text).toBe('page');
    expect(site.asked.map(({ path }) => path)).toEqual(['/bad', '/bad', '/a', '/b']);
    expect(new Set(site.asked.map(({ connection }) => connection)).size).toBe(4);
  });

  it('is mended alike wherever its bytes are split', () => {
    for (const [, answer] of SLOPPY) {
      const bytes = Buffer.from(answer, 'latin1');
      const whole = new Mender().take(bytes);
      for (let at = 0; at < bytes.length; at++) {
        const mender = new Mender();
        expect(`${mender.take(bytes.subarray(0, at))}${mender.take(bytes.subarray(at))}`).toBe(`${whole}`);
      }
    }
  });

  it('has a correct head or is refused, whatever bytes are changed in it', () => {
    let seed = 7;
    const random = (below) => {
      seed = (seed * 48_271) % 2_147_483_647;
      return seed % below;
    };
    for (let round = 0; round < 3000; round++) {
      const bytes = Buffer.from(SLOPPY[random(SLOPPY.length)][1], 'latin1');
      for (let edits = 3; edits > 0; edits--)
        bytes[random(bytes.length)] = [0, 9, 10, 13, 32, 58, random(256)][random(7)];
      let mended = '';
      try {
        mended = new Mender().take(bytes).toString('latin1');
      } catch (error) {
        expect(error.code).toBe('encoding');
      }
      expect(mended).toMatch(/^$|^HTTP\/1\.1 \d{3} \r\nconnection: close\r\n([!-9;-~]+: [ -~\x80-\xff]*\r\n)*\r\n/);
      expect(mended.split('\r\n\r\n')[0].split(/\n(?:content-length|transfer-encoding):/).length).toBeLessThan(3);
    }
  });
});

it('takes a 304 that states the length of the body', async () => {
  const site = await startRawOrigin((_path, head) =>
    /if-none-match/i.test(head)
      ? 'HTTP/1.1 304 Not Modified\r\nContent-Length: 4\r\n\r\n'
      : `${OK}ETag: "1"\r\n${BODY}`,
  );
  const scraper = await testScraper({ http: { robots: false, retries: 0 }, cache: { ttl: 0 } });
  await scraper.fetch(site.url);
  for (const _again of [1, 2])
    expect(await scraper.fetch(site.url)).toMatchObject({ source: 'revalidated', text: 'page' });
  expect(site.asked).toHaveLength(3);
});
