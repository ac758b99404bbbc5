import { stripVTControlCharacters } from 'node:util';
import { expect, test } from 'vitest';
import { styleFor } from '../../src/report/style.js';
import { formatTable } from '../../src/report/table.js';

test('names go left and figures right, unless told', () => {
  const rows = [['memory', '7']];
  expect(formatTable(['Name', 'Pages'], rows)).toBe('Name    Pages\nmemory      7');
  expect(formatTable(['Name', 'Pages'], rows, { align: ['right', 'left'] })).toBe('  Name  Pages\nmemory  7');
});

test('colour does not move the columns', () => {
  const style = styleFor({ isTTY: true }, {});
  const table = formatTable(['Name', 'N'], [[{ text: 'a', paint: style.red }, '10']], { style });
  expect(table).toContain(style.red('a'));
  expect(stripVTControlCharacters(table)).toBe(formatTable(['Name', 'N'], [['a', '10']]));
});

test('a cell cannot add lines or escape sequences', () => {
  expect(formatTable(['URL'], [['a\nb\u001b[2J']])).toBe('URL\na b\\u001b[2J');
});
