// A job on its way to the workers. It is plain data, and holds the names of secrets but never their values.
import * as z from 'zod/mini';
import { type CheckedConfig, check, jobSection } from '../../config/schema.js';
import { type Plan, type Settings, settle } from '../../crawl/plan.js';
import { ConfigError, type ConfigProblem, WarmcrawlError } from '../../errors.js';
import { checkRules } from '../../extract/check.js';
import { isPem, readCertificates } from '../../fetch/route.js';

const transfer = z.object({ name: z.string(), origins: z.array(z.string()), job: jobSection });

const SECRET_NAME = /auth|cookie|token|secret|key|pass|pwd|session/i;
const VARIABLE_NAME = /\$\{(\w+)/g;

export function packJob(plan: Plan): string {
  const problems = writtenSecrets(plan);
  if (problems.length > 0) throw new ConfigError(problems);
  const { name, origins, follow, include, exclude, hosts, dropParams, records, locale, login } = plan;
  const { reject, revisit, render, markdown } = plan;
  // Where the cache lives and how large it is are each worker's own affair.
  const { store: _store, memory: _memory, maxSize: _maxSize, ...cache } = plan.cache;
  const http = { ...plan.http, ca: readCertificates(plan.http.ca) };
  return JSON.stringify({
    name,
    origins,
    job: {
      follow,
      include,
      exclude,
      hosts,
      dropParams,
      records,
      locale,
      login,
      reject,
      revisit,
      render,
      markdown,
      cache,
      http,
    },
  });
}

/**
 * Checks the job as strictly as a config, and lets it name none of the worker's files or stores. With `secrets`, it
 * may name only those variables.
 */
export function unpackJob(packed: string, own: CheckedConfig, secrets?: string[]): Settings & { name: string } {
  const { name, origins, job } = check(transfer, JSON.parse(packed));
  const { cache = {}, http = {} } = job;
  if ((cache.store ?? cache.memory ?? cache.maxSize) !== undefined || (http.ca !== undefined && !isPem(http.ca))) {
    throw new WarmcrawlError("A job may not choose a worker's store or files.");
  }
  const problems = checkRules(job);
  if (problems.length > 0) throw new ConfigError(problems);
  for (const [, variable = ''] of JSON.stringify([http, job.login]).matchAll(VARIABLE_NAME)) {
    if (secrets && !secrets.includes(variable)) {
      throw new WarmcrawlError(`The job may not use the variable ${variable}. Add it to the worker's --secrets.`);
    }
  }
  // The worker's own headers would go to sites that they were not meant for.
  return { ...job, ...settle(job, { ...own, http: { ...own.http, headers: {} } }), name, origins };
}

/** Whether some of the text comes from a variable, and none from a default written beside it. */
function isFromVariable(text: string): boolean {
  return text.search(VARIABLE_NAME) >= 0 && !/\$\$\{|\$\{\w+:-[^}]/.test(text);
}

function writtenSecrets({ http, login, basicAuth = {} }: Plan): ConfigProblem[] {
  const written = (values: Record<string, string>, ...path: string[]): string[][] =>
    Object.entries(values)
      .filter(([name, value]) => SECRET_NAME.test(name) && !isFromVariable(value))
      .map(([name]) => [...path, name]);
  const proxyPassword = /^(?:.*?\/\/)?(?:[^:]*:(?!-))?(.*)@/.exec(http.proxy || '')?.[1];
  const paths = [
    ...written(http.headers, 'http', 'headers'),
    ...written(login?.fields ?? {}, 'login', 'fields'),
    ...(proxyPassword && !isFromVariable(proxyPassword) ? [['http', 'proxy']] : []),
  ];
  const stored = 'a secret written here would be stored in Redis';
  return [
    ...paths.map((path) => ({
      path,
      message: `${stored}. Write it as \${NAME}, and set that variable on each worker`,
    })),
    ...Object.keys(basicAuth)
      .slice(0, 1)
      .map(() => ({
        path: ['start'],
        message: `${stored}. Send it as the header "Authorization: Basic \${NAME}"`,
      })),
  ];
}
