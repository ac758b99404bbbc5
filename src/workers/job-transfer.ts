// A job on its way to the workers. It is plain data, and holds the names of secrets but never their values.
import * as z from 'zod/mini';
import { declaredIn, variablesOf } from '../config/job/declared.js';
import { requestRule } from '../config/job/request.js';
import { type CheckedConfig, check, jobSection } from '../config/schema.js';
import { ConfigError, type ConfigProblem, WarmcrawlError } from '../errors.js';
import { checkRules } from '../extract/checks/rules.js';
import { isPem, readCertificates } from '../fetch/transport/route.js';
import { type Code, type CodeKey, openModule } from '../job/code.js';
import { refuseFilesOnWorkers } from '../job/file-fields.js';
import { type Plan, type Settings, settle } from '../job/plan.js';
import { maskParameters, secretParameters } from '../secrets.js';

/** All that decides the records stands in `job`, where a worker that does not know a key refuses the run instead of misreading it. */
const transfer = z.object({
  name: z.string(),
  origins: z.array(z.string()),
  maskedParameters: z.optional(z.array(z.string())),
  ignored: z.optional(z.record(z.string(), z.array(z.string()))),
  job: z.extend(jobSection, {
    requests: z.optional(z.record(z.string(), requestRule)),
    today: z.optional(z.string()),
    modules: z.optional(z.partialRecord(z.enum(['extract', 'transform']), z.string())),
  }),
});

const AS_HEADER = `Send it as the header "Authorization: Basic \${NAME}"`;
const SECRET_NAME = /auth|cookie|token|secret|key|pass|pwd|session/i;
const PASSWORD_IN_URL = /:\/\/[^\s"/?#@]*:(?!\$\{)[^\s"/?#]+@/;
/** In a body, the pattern is narrower, so that `keyword` and `pageToken` do not match. */
const SECRET_FIELD =
  /^((api|access|auth|client|app|secret|private)[-_]?)(key|token|secret)$|^(token|secret|pwd|pass|auth)$|passw/i;
/** In local storage, `cookieConsent` is no secret. */
const SECRET_ITEM = /auth|token|secret|jwt|passw|api[-_]?key/i;
const VARIABLE_NAME = /\$\{(\w+)/g;

export function packJob(plan: Plan): string {
  refuseFilesOnWorkers(plan);
  const problems = [...writtenSecrets(plan), ...functionsIn(plan)];
  if (problems.length > 0) throw new ConfigError(problems);
  const { name, origins, follow, include, exclude, hosts, dropParams, records, locale, login } = plan;
  const { acceptStatus, reject, revisit, render, markdown, requests, today, modules } = plan;
  // Where the cache lives and how large it is are set by each worker.
  const { store: _store, memory: _memory, maxSize: _maxSize, ...cache } = plan.cache;
  const http = { ...plan.http, ca: readCertificates(plan.http.ca) };
  const packed = JSON.stringify({
    name,
    origins,
    maskedParameters: secretParameters(),
    ignored: plan.ignored,
    job: {
      follow,
      include,
      exclude,
      hosts,
      dropParams,
      records,
      locale,
      login,
      acceptStatus,
      reject,
      revisit,
      render,
      markdown,
      cache,
      http,
      requests,
      today,
      modules,
      version: modules && plan.version,
    },
  });
  if (PASSWORD_IN_URL.test(packed.replace(JSON.stringify(http.proxy) ?? '', ''))) {
    throw new ConfigError(`A URL of the job has a password, which would be stored in Redis. ${AS_HEADER}.`);
  }
  return packed;
}

function functionsIn(plan: Plan): ConfigProblem[] {
  const message = 'a function cannot be sent to workers. Name it as a module in the config that they start with';
  return (['extract', 'transform'] as const).flatMap((key) =>
    plan[key] && !plan.modules?.[key] ? [{ path: [key], message }] : [],
  );
}

/** The queue says only that the job has code, and gives its digest. The worker's own config names the file. */
function ownCode(
  name: string,
  modules: Code['modules'],
  { jobs = {} }: CheckedConfig,
): { [Key in CodeKey]: Code[Key] } {
  const code: ReturnType<typeof ownCode> = { extract: undefined, transform: undefined };
  for (const key of ['extract', 'transform'] as const) {
    if (!modules?.[key]) continue;
    const file = Object.hasOwn(jobs, name) ? jobs[name]?.[key] : undefined;
    if (!file) {
      throw new WarmcrawlError(
        `The job ${name} runs code. Start the worker with a config that names its ${key} module.`,
      );
    }
    const { stamp, call } = openModule(key, file);
    if (stamp !== modules[key]) throw new WarmcrawlError(`${file} is not the submitter's version. Update it.`);
    code[key] = call;
  }
  return code;
}

/**
 * Checks the job as strictly as a config, and lets it name none of the worker's files or stores. With `secrets`, it
 * may name only those variables.
 */
export function unpackJob(packed: string, own: CheckedConfig, secrets?: string[]): Settings & { name: string } {
  const { name, origins, ignored, job, maskedParameters = [] } = check(transfer, JSON.parse(packed));
  maskParameters(maskedParameters);
  refuseFilesOnWorkers(job);
  const { cache = {}, http = {} } = job;
  if ((cache.store ?? cache.memory ?? cache.maxSize) !== undefined || (http.ca !== undefined && !isPem(http.ca))) {
    throw new WarmcrawlError("A job may not choose a worker's store or files.");
  }
  if (job.extract || job.transform) throw new WarmcrawlError("A job may not choose a worker's extract or transform.");
  const problems = checkRules(job);
  if (problems.length > 0) throw new ConfigError(problems);
  for (const [, variable = ''] of JSON.stringify([http, job.login, job.render, variablesOf(job)]).matchAll(
    VARIABLE_NAME,
  )) {
    if (secrets && !secrets.includes(variable)) {
      throw new WarmcrawlError(`The job may not use the variable ${variable}. Add it to the worker's --secrets.`);
    }
  }
  // The worker's own headers would go to sites that they were not meant for.
  return {
    ...job,
    ...settle(job, { ...own, http: { ...own.http, headers: {} } }),
    ...ownCode(name, job.modules, own),
    name,
    origins,
    ignored,
  };
}

/** Whether some of the text comes from a variable, and none from a default written beside it. */
function isFromVariable(text: string): boolean {
  return text.search(VARIABLE_NAME) >= 0 && !/\$\$\{|\$\{\w+:-[^}]/.test(text);
}

function secretFields(value: unknown, path: ConfigProblem['path'], pattern: RegExp): ConfigProblem['path'][] {
  if (value && typeof value === 'object') {
    return Object.entries(value).flatMap(([key, item]) => secretFields(item, [...path, key], pattern));
  }
  const isWritten =
    typeof value === 'string' && value !== '' && !isFromVariable(value) && !/(?<!\$)\{\w+\}/.test(value);
  return isWritten && pattern.test(String(path.at(-1))) ? [path] : [];
}

function writtenSecrets(plan: Plan): ConfigProblem[] {
  const { http, login, basicAuth = {} } = plan;
  const written = (values: Record<string, string>, ...path: string[]): string[][] =>
    Object.entries(values)
      .filter(([name, value]) => SECRET_NAME.test(name) && !isFromVariable(value))
      .map(([name]) => [...path, name]);
  // In a proxy URL with no password, the user name is the secret.
  const proxyPassword = /^(?:.*?\/\/)?(?:[^:]*:(?![-@]))?(.*)@/.exec(http.proxy || '')?.[1];
  const paths = [
    ...written(http.headers, 'http', 'headers'),
    ...written(login?.fields ?? {}, 'login', 'fields'),
    ...secretFields(typeof plan.render === 'object' && plan.render.storage, ['render', 'storage'], SECRET_ITEM),
    ...declaredIn(plan).flatMap(({ rule: { headers, json, form }, path }) => [
      ...secretFields({ headers }, path, SECRET_NAME),
      ...secretFields({ json, form }, path, SECRET_FIELD),
    ]),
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
      .map((origin) => ({
        path: login?.url.startsWith(`${origin}/`) ? ['login', 'url'] : ['start'],
        message: `${stored}. ${AS_HEADER}`,
      })),
  ];
}
