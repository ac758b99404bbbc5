import { expect, test } from 'vitest';
import { decodeSavedText } from '../../../src/config/reading/text-file.js';
import { WarmcrawlError } from '../../../src/errors.js';

const text = 'start: https://shop.test/café\nname: 本 📚\n';
const utf16 = (value) => Buffer.from(value, 'utf16le');

test.each([
  ['UTF-8', Buffer.from(text)],
  ['UTF-8 with a BOM', Buffer.from(`\uFEFF${text}`)],
  ['UTF-16 LE', utf16(text)],
  ['UTF-16 LE with a BOM', utf16(`\uFEFF${text}`)],
  ['UTF-16 BE', utf16(text).swap16()],
  ['UTF-16 BE with a BOM', utf16(`\uFEFF${text}`).swap16()],
  ['CRLF', Buffer.from(text.replaceAll('\n', '\r\n'))],
  ['CR', Buffer.from(text.replaceAll('\n', '\r'))],
  ['UTF-16 with CRLF', utf16(text.replaceAll('\n', '\r\n'))],
])('reads %s and leaves the bytes alone', (_name, bytes) => {
  const before = Buffer.from(bytes);
  expect(decodeSavedText(bytes)).toBe(text);
  expect(bytes).toEqual(before);
});

test('reads an empty file', () => {
  expect(decodeSavedText(Buffer.alloc(0))).toBe('');
});

test.each([
  ['a legacy code page', Buffer.from('a\r\nb\rcafé\nd', 'latin1'), 3],
  ['a fault after a real replacement character', Buffer.concat([Buffer.from('\uFFFD\n'), Buffer.of(0xe9)]), 2],
  ['a character cut short', Buffer.from('a\n\uFFFD').subarray(0, -1), 2],
  ['UTF-16 cut short', utf16('\uFEFFa\nbc').subarray(0, -1), 2],
  ['UTF-32', Buffer.of(0xff, 0xfe, 0, 0, 0x61, 0, 0, 0), 1],
])('refuses %s, naming the line', (_name, bytes, line) => {
  expect(() => decodeSavedText(bytes)).toThrow(
    new WarmcrawlError(`line ${line} is not UTF-8 text. Save the file as UTF-8`),
  );
});
