import { expect, it } from 'vitest';
import { checkStoreAddress, parseServerAddress } from '../../src/config/store-address.js';

it.each(['disk', 'none', 'redis://host', 'rediss://host:1/', 'rediss+cluster://a:1,b', 'memcached://[::1]:1'])(
  'accepts %s',
  (text) => expect(checkStoreAddress(text)).toBe(text),
);

it('reads every part of a Sentinel address', () => {
  expect(parseServerAddress('rediss+sentinel://me:p%40ss@a,[::1]:7/main/3?sentinelPassword=x+y')).toMatchObject({
    label: 'rediss+sentinel://a,[::1]:7/main/3',
    endpoints: [
      { host: 'a', port: 26_379 },
      { host: '::1', port: 7 },
    ],
    tls: true,
    credentials: { username: 'me', password: 'p@ss' },
    masterName: 'main',
    database: 3,
    sentinelCredentials: { password: 'x+y' },
  });
});

it('keeps a password that was not escaped out of the label', () => {
  const address = parseServerAddress('redis://:a/b@c#d?e:%zz@host');
  expect(address).toMatchObject({ label: 'redis://host', credentials: { password: 'a/b@c#d?e:%zz' } });
});

it.each([
  'hunter2',
  'http://:hunter2@host',
  'redis://:hunter2',
  'redis://:hunter2@host:99999',
  'redis://:hunter2@host/zero',
  'redis://:hunter2@a,b',
  'redis://host?password=hunter2',
  'redis+sentinel://:hunter2@host',
  'redis+sentinel://host/main?sentinelPassword=a@hunter2/x',
  'redis+cluster://:hunter2@a,b/1',
  'memcached://me:hunter2@host',
])('refuses %s without quoting it', (text) => {
  expect(() => checkStoreAddress(text)).toThrow(/^expected (?!.*hunter2)/);
});
