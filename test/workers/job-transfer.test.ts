// biome-ignore-all lint/suspicious/noTemplateCurlyInString: a config names its variables this way
import { describe, expect, it } from 'vitest';
import { planJob } from '../../src/job/plan.js';
import { packJob, unpackJob } from '../../src/workers/job-transfer.js';

const start = 'http://shop.test/';
const pack = async (job) => packJob(await planJob({ start, ...job }, {}));

describe('a job on its way to the workers', () => {
  it('arrives with the rules and settings that it left with', async () => {
    const price = { css: '.price', match: '(\\d+)', as: 'number', default: 0 };
    const plan = await planJob(
      {
        start,
        follow: ['a.next', { css: 'a', carry: { label: 'h2' } }],
        exclude: '*/cart*',
        records: { item: { each: 'article', key: 'name', ignore: ['price'], fields: { name: 'h1', price } } },
        cache: { ttl: '5m', rules: [{ match: '*/new', ttl: '1s' }] },
        http: { delay: '1s', headers: { Authorization: 'Bearer ${TOKEN}' } },
      },
      {},
    );
    const { name, origins, follow, exclude, records, cache, http } = plan;
    const arrived = unpackJob(packJob(plan), { http: { delay: 0, headers: { cookie: 'own' } } });
    expect(arrived).toEqual({ name, origins, follow, exclude, records, cache, http, ignored: { item: ['price'] } });
  });

  it.each([
    ['http.headers.authorization', { http: { headers: { Authorization: 'Bearer hunter2' } } }],
    ['http.headers.x-api-key', { http: { headers: { 'X-Api-Key': '${KEY:-hunter2}' } } }],
    ['login.fields.password', { login: { url: start, fields: { user: 'ada', password: 'hunter2' } } }],
    ['http.proxy', { http: { proxy: 'http://ada:hunter2@proxy.test' } }],
    ['http.proxy', { http: { proxy: 'http://${USER}:hunter2@${PROXY_HOST}' } }],
    ['http.proxy', { http: { proxy: '${PROXY:-http://ada:hunter2@proxy.test}' } }],
    ['render.storage.token', { render: { storage: { cookieConsent: 'yes', token: 'hunter2' } } }],
    ['start', { start: 'http://ada:hunter2@shop.test/' }],
  ])('is refused with a secret written in %s', async (path, job) => {
    const { message } = await pack(job).catch((error) => error);
    expect(message).toContain(`${path}: a secret written here would be stored in Redis`);
    expect(message).not.toContain('hunter2');
  });

  it.each(['http://ada:${PASSWORD}@proxy.test', '${PROXY}', 'http://${ACCOUNT}@proxy.test', 'proxy.test:3128'])(
    'may have the proxy %s',
    async (proxy) => {
      expect(unpackJob(await pack({ http: { proxy } }), {}).http.proxy).toBe(proxy);
    },
  );

  it.each([
    [{ extract: 'process.exit(9)' }, /extract/],
    [{ cache: { store: 'disk' } }, /may not choose/],
    [{ http: { ca: 'private.pem' } }, /may not choose/],
    [{ records: { item: { fields: { name: 'h1[' } } } }, /records\.item\.fields\.name/],
  ])('is refused by the worker with %j', (job, message) => {
    expect(() => unpackJob(JSON.stringify({ name: 'site', origins: [], job }), {})).toThrow(message);
  });

  it.each([
    { http: { headers: { 'x-note': '${REDIS_URL}' } } },
    { http: { headers: { 'x-note': '${REDIS_URL:-none}' } } },
    { http: { proxy: '${REDIS_URL}' } },
    { login: { url: start, fields: { user: '${REDIS_URL}' } } },
    { render: { storage: { token: '${REDIS_URL}' } } },
  ])('may use only the variables that the worker allows: %j', async (job) => {
    const packed = await pack(job);
    expect(() => unpackJob(packed, {}, ['TOKEN'])).toThrow(/may not use the variable REDIS_URL/);
    expect(unpackJob(packed, {}, ['REDIS_URL']).name).toBe('shop.test');
  });
});
