// A job on its way to the workers. It is plain data, and holds the names of secrets but never their values.
import * as z from 'zod/mini';
import { type CheckedConfig, check, jobSection } from '../../config/schema.js';
import { hasVariable } from '../../config/variables.js';
import { type Plan, type Settings, settle } from '../../crawl/plan.js';
import { ConfigError, type ConfigProblem, WarmcrawlError } from '../../errors.js';
import { isPem, readCertificates } from '../../fetch/route.js';

const transfer = z.object({ name: z.string(), origins: z.array(z.string()), job: jobSection });

const SECRET_NAME = /auth|cookie|token|secret|key|pass|pwd|session/i;

export function packJob(plan: Plan): string {
  const problems = writtenSecrets(plan);
  if (problems.length > 0) throw new ConfigError(problems);
  const { name, origins, follow, include, exclude, hosts, dropParams, records, locale, login } = plan;
  // Where the cache lives and how large it is are each worker's own affair.
  const { store: _store, memory: _memory, maxSize: _maxSize, ...cache } = plan.cache;
  const http = { ...plan.http, ca: readCertificates(plan.http.ca) };
  return JSON.stringify({
    name,
    origins,
    job: { follow, include, exclude, hosts, dropParams, records, locale, login, cache, http },
  });
}

/** Checks the job as strictly as a config, and lets it name none of the worker's files or stores. */
export function unpackJob(packed: string, own: CheckedConfig): Settings & { name: string } {
  const { name, origins, job } = check(transfer, JSON.parse(packed));
  const { cache = {}, http = {} } = job;
  if ((cache.store ?? cache.memory ?? cache.maxSize) !== undefined || (http.ca !== undefined && !isPem(http.ca))) {
    throw new WarmcrawlError("A job may not choose a worker's store or files.");
  }
  // The worker's own headers would go to sites that they were not meant for.
  return { ...job, ...settle(job, { ...own, http: { ...own.http, headers: {} } }), name, origins };
}

function writtenSecrets({ http, login, basicAuth = {} }: Plan): ConfigProblem[] {
  const written = (values: Record<string, string>, ...path: string[]): string[][] =>
    Object.entries(values)
      .filter(([name, value]) => SECRET_NAME.test(name) && !hasVariable(value))
      .map(([name]) => [...path, name]);
  const proxy = http.proxy || '';
  const paths = [
    ...written(http.headers, 'http', 'headers'),
    ...written(login?.fields ?? {}, 'login', 'fields'),
    ...(proxy.includes('@') && !hasVariable(proxy) ? [['http', 'proxy']] : []),
  ];
  const stored = 'a secret written here would be stored in Redis';
  return [
    ...paths.map((path) => ({
      path,
      message: `${stored}. Write it as \${NAME}, and set that variable on each worker`,
    })),
    ...Object.keys(basicAuth).map(() => ({
      path: ['start'],
      message: `${stored}. Send it as the header "Authorization: Basic \${NAME}"`,
    })),
  ];
}
