import { expect, test } from 'vitest';
import { run } from '../support.js';

const linksIn = (body: string, follow?: unknown[], type?: string) =>
  run(body, { follow }, type).links.map(({ url }) => url.replace('https://shop.test', ''));

test('by default every web link is found once, and a bad one costs no other', () => {
  const html = `<link href=s.css><a href="http://[">x</a><a href=mailto:a@b.test>x</a><a href="javascript:0">x</a><a>x</a>
    <a href=" a#1 ">x</a><a href=a#2>x</a><area href=/é><iframe src=//other.test/f></iframe><img src=i.png>`;
  expect(linksIn(html)).toEqual(['/list/a', '/%C3%A9', 'https://other.test/f']);
  expect(linksIn(html, [])).toEqual([]);
});

test.each([
  ['<base href="../b/">', '/b/a'],
  [`<p>${'x'.repeat(6000)}<base href="/late/">`, '/late/a'],
  ['<base target=_top><base href=/1/><base href=/2/>', '/1/a'],
  ['<!-- <base href="/no/"> --><template><base href=/no/></template>', '/list/a'],
  ['<base href="javascript:0">', '/list/a'],
])('links resolve against a real base only (%#)', (base, path) => {
  expect(linksIn(`<a href=a>x</a>${base}`)).toEqual([path]);
});

test('rules go in their order, into containers, and to any attribute', () => {
  const html =
    '<link rel=next href=/n><nav><a href=/1>x</a><a href=/2>x</a></nav><p><b data-to=/d></b><a href=/3>x</a>';
  const follow = ['p a', 'nav', 'link[rel=next]', { css: 'p', attr: 'data-to' }, 'a'];
  expect(linksIn(html, follow)).toEqual(['/3', '/1', '/2', '/n', '/d']);
});

test('feeds give their links', () => {
  const xml = '<feed><link href="/a"/><item><link> /b </link><guid>/c</guid></item></feed>';
  expect(linksIn(xml, undefined, 'application/xml')).toEqual(['/a', '/b']);
  expect(linksIn(xml, ['guid'], 'application/xml')).toEqual(['/c']);
});

test('a URL that is linked twice carries the first value of each field', () => {
  const html = '<h1>H</h1><a href=/a><img></a><a href=/a title=one>x</a><a href=/a title=two>x</a>';
  const carry = { title: { attr: 'title' }, shelf: { css: 'h1', from: 'page' } };
  expect(run(html, { follow: ['a', { css: 'a', carry }] }).links).toEqual([
    { url: 'https://shop.test/a', carry: { title: 'one', shelf: 'H' } },
  ]);
});

test('a link without its required field is not followed', () => {
  const follow = [{ css: 'li', carry: { price: { css: 'b', required: true } } }];
  expect(linksIn('<li><a href=/1>x</a><li><a href=/2>x</a><b>5</b>', follow)).toEqual(['/2']);
});
