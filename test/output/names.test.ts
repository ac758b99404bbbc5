import { expect, it } from 'vitest';
import { fileNameOf, fillName } from '../../src/output/names.js';

it('fills in the job, and the date and time of its zone', () => {
  const time = Date.UTC(2030, 0, 1, 23, 4, 5);
  expect(fillName('{job}/{date}-{time}.csv', 'a.test:81', time, 'Asia/Tokyo')).toBe('a.test-81/2030-01-02-080405.csv');
  expect(() => fillName('{day}.csv', 'a', time, 'UTC')).toThrow('unknown placeholder {day}');
});

it('gives jobs names that stay apart and within their folder', () => {
  const names = ['a/b', 'a_b', 'a b', '..', '../a'].map(fileNameOf);
  expect(new Set(names).size).toBe(names.length);
  for (const name of names) expect(name).toMatch(/^[\w-]+$/);
});
