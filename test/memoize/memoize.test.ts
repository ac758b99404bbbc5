import * as fc from 'fast-check';
import { describe, expect, it, onTestFinished, vi } from 'vitest';
import { memoize } from '../../src/memoize/memoize.js';
import { gate, HOUR, startScript } from '../cache/open-tiers.js';
import { testClock } from '../support/clock.js';
import { until } from '../support/command.js';
import { tempFolder } from '../support/folder.js';
import { reservePort } from '../support/ports.js';
import { describeWithRedis, startRedis } from '../support/servers.js';

function closing(fn, options) {
  const memoized = memoize(fn, options);
  onTestFinished(() => memoized.close());
  return memoized;
}

describe('a sync function', () => {
  it('stays sync, and can call itself', () => {
    const fib = memoize((n) => (n < 2 ? n : fib(n - 1) + fib(n - 2)));
    expect(fib(70)).toBe(190_392_490_709_135);
    expect(fib.info()).toEqual({ hits: 68, misses: 71, size: 71, max: 1000 });
  });

  it('throws again each time', () => {
    const parse = memoize(JSON.parse);
    for (const _ of [1, 2]) expect(() => parse('{')).toThrow(SyntaxError);
    expect(parse.info()).toMatchObject({ misses: 2, size: 0 });
  });

  it('behaves as a plain model of an LRU does', async () => {
    const step = fc.tuple(fc.constantFrom('call', 'call', 'delete'), fc.nat(5));
    const matchesModel = (max, steps) => {
      let runs = 0;
      const count = memoize((_key) => ++runs, { max });
      const model = new Map();
      for (const [action, key] of steps) {
        const expected = model.get(key) ?? runs + 1;
        const wasKnown = model.delete(key);
        if (action === 'call') model.set(key, expected);
        if (model.size > max) model.delete(model.keys().next().value);
        expect(action === 'call' ? count(key) : count.delete(key)).toBe(action === 'call' ? expected : wasKnown);
        expect(count.info().size).toBe(model.size);
      }
    };
    await fc.assert(fc.property(fc.nat(4), fc.array(step, { size: 'medium' }), matchesModel), { seed: 7 });
  });
});

describe.each(['memory', 'disk'])('an async function in %s', (place) => {
  const make = (fn, options = {}) =>
    closing(fn, place === 'disk' ? { store: 'disk', name: 'f', state: tempFolder(), ...options } : options);

  it('runs once for 20 calls at a time, whatever max is', async () => {
    const load = make(async (n) => n * 2, { max: 0 });
    expect(await Promise.all(Array.from({ length: 20 }, () => load(4)))).toEqual(Array(20).fill(8));
    expect(load.info()).toEqual({ hits: 19, misses: 1, size: 0, max: 0 });
  });

  it('keeps undefined, and not a rejection', async () => {
    const fn = vi.fn().mockRejectedValueOnce(new Error('down')).mockResolvedValue(undefined);
    const load = make(fn);
    await expect(load()).rejects.toThrow('down');
    expect([await load(), await load()]).toEqual([undefined, undefined]);
    expect(fn).toHaveBeenCalledTimes(2);
  });

  it('counts the ttl from when the result came', async () => {
    const clock = testClock();
    const load = make(async () => clock.advance(HOUR), { ttl: '1h', clock });
    await load();
    clock.advance(HOUR - 1);
    await load();
    clock.advance(1);
    expect(load.info()).toMatchObject({ hits: 1, misses: 1, size: 0 });
    await load();
    expect(load.info().misses).toBe(2);
  });

  it('keeps `this`, goes by a custom key, and can call itself', async () => {
    const total = make(
      async function ({ n }) {
        return n && this.step + (await this.total({ n: n - 1 }));
      },
      { key: ({ n }) => n },
    );
    const owner = { step: 10, total };
    expect([await owner.total({ n: 3 }), await owner.total({ n: 2, other: () => {} })]).toEqual([30, 20]);
    expect(total.info()).toMatchObject({ hits: 1, misses: 4 });
  });

  it.each(['delete', 'clear'])('forgets with %s, also what is still running', async (method) => {
    const running = gate();
    const fn = vi.fn().mockReturnValueOnce(running).mockResolvedValueOnce('second').mockResolvedValue('third');
    const load = make(fn);
    const first = load('k');
    await until(() => fn.mock.calls.length);
    await load[method]('k');
    running.open('first');
    expect([await first, await load('k'), await load('k')]).toEqual(['first', 'second', 'second']);
    await load[method]('k');
    expect([await load.delete('k'), await load('k')]).toEqual([false, 'third']);
  });
});

describe('with a store', () => {
  it('gives another process the same values, and loads no library that it does not use', async () => {
    const options = { store: 'disk', name: 'rates', state: tempFolder() };
    const { exited } = startScript(`
      import { createRequire } from 'node:module';
      import { memoize } from './src/memoize/memoize.ts';
      const loaded = () => ['lmdb', '@redis', 'memjs'].filter((name) =>
        Object.keys(createRequire(process.cwd() + '/').cache).some((path) => path.includes('node_modules/' + name)));
      console.log(loaded());
      const make = () => ({ at: new Date(5), map: new Map([[1n, Buffer.from('a')]]), none: undefined });
      await memoize(make, ${JSON.stringify(options)})({ a: 1, b: 2 });
      console.log(loaded());
      process.exit();`);
    expect(await exited).toEqual({ status: 0, stdout: "[]\n[ 'lmdb' ]\n", stderr: '' });
    const value = await closing(() => 'ran again', options)({ b: 2, a: 1 });
    expect(value).toStrictEqual({ at: new Date(5), map: new Map([[1n, Buffer.from('a')]]), none: undefined });
  });

  it('clears one name only', async () => {
    const store = new Map();
    const [a, ab] = ['a', 'a:b'].map((name) => closing(() => name, { store, name, max: 0 }));
    expect([await a(), await ab()]).toEqual(['a', 'a:b']);
    await a.clear();
    await Promise.all([a(), ab()]);
    expect([a.info().hits, ab.info().hits]).toEqual([0, 1]);
  });

  it('refuses arguments and results that would mean nothing to another process', async () => {
    const link = closing((href) => [new Map([[1, new URL(href)]])], { store: new Map(), name: 'link' });
    await expect(link(() => {})).rejects.toThrow(/stored key from a function.*`key`/);
    await expect(link(new (class Shop {})())).rejects.toThrow(/an instance of Shop/);
    await expect(link('http://a.test')).rejects.toThrow(/result of link: it holds an instance of URL/);
  });

  it('goes on, with one warning, when the store is down', async () => {
    const warn = vi.fn();
    const double = closing((n) => n * 2, { store: `redis://127.0.0.1:${reservePort()}`, name: 'double', warn });
    expect([await double(1), await double(1), double.info().misses]).toEqual([2, 2, 1]);
    expect(warn).toHaveBeenCalledOnce();
    await expect(double.clear()).rejects.toThrow(/refused/);
  });
});

describeWithRedis('with Redis', () => {
  it('shares one call among processes, and a delete reaches them all', async () => {
    const options = { store: (await startRedis()).url, name: 'count' };
    let runs = 0;
    const all = [1, 2, 3].map(() => closing(async () => ++runs, options));
    expect(await Promise.all(all.map((count) => count()))).toEqual([1, 1, 1]);
    expect(await all[0].delete()).toBe(true);
    await until(async () => (await all[1]()) === 2);
  });
});

it.each([
  [{ max: -1 }, /memoize.max: expected a whole number/],
  [{ ttl: 'soon' }, /memoize.ttl: expected a duration/],
  [{ key: 'id' }, /memoize.key: expected a function/],
  [{ maxAge: 5 }, /memoize.maxAge: unknown option/],
  [{ store: 'disk' }, /memoize.name: expected a name/],
  [{ store: 'mongo://a', name: 'f' }, /memoize.store: expected disk, none/],
])('refuses %j', (options, message) => {
  expect(() => memoize(() => 1, options)).toThrow(message);
});
