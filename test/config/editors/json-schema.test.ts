import { existsSync, readdirSync, readFileSync } from 'node:fs';
import { join } from 'node:path';
import { fileURLToPath, pathToFileURL } from 'node:url';
import { Ajv } from 'ajv';
import { expect, it } from 'vitest';
import { parse } from 'yaml';
import { schemaComment } from '../../../src/config/editors/schema-comment.js';
import { loadConfig } from '../../../src/config/file.js';
import { jobSection } from '../../../src/config/schema.js';
import { projectRoot } from '../../support/command.js';
import { readJson, tempFolder } from '../../support/folder.js';

const schema = readJson(projectRoot, 'config.schema.json');
const validate = new Ajv({ allowUnionTypes: true, allErrors: true }).compile(schema);
const faultsOf = (yaml) => (validate(parse(yaml, { merge: true })) ? [] : validate.errors);
const load = (yaml) => loadConfig(join(tempFolder({ 'config.yaml': yaml }), 'config.yaml'), {});
const job = (settings) => `jobs: { a: { ${settings} } }`;
const field = (rule) => job(`records: { r: { fields: { f: ${rule} } } }`);
const filesIn = (folder, ending) =>
  readdirSync(join(projectRoot, folder), { recursive: true })
    .filter((name) => name.endsWith(ending))
    .map((name) => join(folder, name));

it.each(['config.yaml', ...filesIn('examples', '.yaml')])('accepts %s', (file) => {
  expect(faultsOf(readFileSync(join(projectRoot, file), 'utf8'))).toEqual([]);
});

it('accepts the configs in the manual', () => {
  const configs = ['README.md', ...filesIn('docs', '.md')]
    .flatMap((file) => [...readFileSync(join(projectRoot, file), 'utf8').matchAll(/```yaml\n(.*?)```/gs)])
    .map(([, yaml]) => yaml)
    .filter((yaml) => /^jobs:/m.test(yaml));
  expect(configs.length).toBeGreaterThan(2);
  expect(configs.filter((yaml) => faultsOf(yaml).length > 0)).toEqual([]);
});

it.each([
  'cache: { ttl: 1h30m, keep: 2 days, staleIfError: 0, memory: 1.5 GiB, rules: [{ match: /a, ttl: 5m, tags: a }] }',
  'cache: { ttl: "${TTL:-1h}", policy: "${POLICY:-http}", offline: "${OFFLINE:-no}", enabled: Yes }',
  'http: { concurrency: "${WIDTH:-2}", headers: { X-Shop: 7 }, proxy: false }',
  'cache:\nhttp: { headers: }\njobs:',
  job('start: shop.test, follow: a.next, sitemaps: yes, expect: off, revisit: 14d, render: on, cache: '),
  job('follow: [a, { each: li, css: a, carry: { badge: em } }], expect: { fields: { a: 95% } }'),
  job('start: { url: "https://shop.test/{a}", method: post, json: { p: "{p}" }, with: { a: [1, b], p: { from: 1 } } }'),
  job(
    'start: { url: "https://shop.test/{d}{c}", with: { d: { from: 2024-01-01, to: today }, c: { first: "", next: $.c } } }',
  ),
  job('follow: [{ each: li, carry: { id: b }, request: { url: "/{id}" } }, { submit: form, form: { q: 1 } }]'),
  job('extract: ./spider.mjs, version: 1, render: { waitFor: h1, scroll: yes }'),
  field('h1'),
  field('{ first: [{ og: title }, h1], default: { a: [1] } }'),
  field('{ css: li, all: true, fields: { price: { css: b, as: price } } }'),
])('accepts, as the command does: %s', async (yaml) => {
  await load(yaml);
  expect(faultsOf(yaml)).toEqual([]);
});

it.each([
  'caching: {}',
  'cache: { tll: 1h }',
  'cache: { ttl: 60 }',
  'cache: { ttl: soon }',
  'cache: { policy: always }',
  'cache: { offline: maybe }',
  'cache: { store: { host: a } }',
  job('maxPage: 1'),
  job('start: { url: shop.test, jsn: {} }'),
  job('follow: { css: a, atr: href }'),
  job('records: { r: { each: li } }'),
  field('{ css: b, as: money }'),
  field('{ css: b, all: yes }'),
  field('{ css: b, fields: { g: { selector: i } } }'),
])('refuses, as the command does: %s', async (yaml) => {
  await expect(load(yaml)).rejects.toThrow('config.yaml:1');
  expect(faultsOf(yaml)).not.toEqual([]);
});

it('has every key of a job, and tells keys of the same name apart in their descriptions', () => {
  const keys = schema.properties.jobs.additionalProperties.properties;
  expect(Object.keys(keys)).toEqual(Object.keys(jobSection.shape));
  expect(keys.cache.properties.store.description).toContain('second tier');
  expect(schema.properties.queue.properties.store.description).toContain('workers');
  expect(JSON.stringify(schema.definitions)).toContain('Drops the record when this field has no value.');
});

it('points a config to the schema of a checkout, a project’s install or an install elsewhere', () => {
  const address = (folder) => /^# yaml-language-server: \$schema=(.+)\n$/.exec(schemaComment(folder))[1];
  expect(address(projectRoot)).toBe('./config.schema.json');
  const project = tempFolder({ 'node_modules/warmcrawl/config.schema.json': '{}' });
  expect(address(join(project, 'jobs'))).toBe('../node_modules/warmcrawl/config.schema.json');
  const elsewhere = tempFolder();
  expect(existsSync(fileURLToPath(new URL(address(elsewhere), pathToFileURL(`${elsewhere}/`))))).toBe(true);
});
