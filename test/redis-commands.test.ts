import { expect, it } from 'vitest';
import { unseenCalls } from '../scripts/redis-commands.mjs';

const dropped = new Set(['hIncrBy', 'touch']);

it.each([
  ['await redis.client[name](key)', ['client[name]']],
  ['const { touch } = this.client;', ['touch']],
  ["const name = 'hIncrBy';", ['hIncrBy']],
  ['const touch = client.get(key); // not hIncrBy', []],
])('the build finds in %s the calls %j', (code, calls) => expect(unseenCalls(code, dropped)).toEqual(calls));
