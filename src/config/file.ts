import { homedir } from 'node:os';
import { dirname, resolve } from 'node:path';
import { type Document, isAlias, isMap, isNode, isScalar, isSeq } from 'yaml';
import { ConfigError, messageOf } from '../errors.js';
import { noteWithSecrets } from './job/with-secrets.js';
import { isUrl } from './paths.js';
import type { SettingPath } from './problems.js';
import { readSavedFile } from './reading/saved-file.js';
import { parseYaml } from './reading/yaml.js';
import { type CheckedConfig, check, configSection } from './schema.js';
import { expandVariables, type Variables } from './variables.js';

export interface ConfigFile {
  config: CheckedConfig;
  /** With `setsFaultsAside`, the jobs that have a mistake. Each stands in the config as an empty job. */
  faults: Map<string, ConfigError>;
  /** Adds the file and line to the problems of an error that was found later, such as a bad selector. */
  locate(error: ConfigError, job?: string): ConfigError;
}

const MAX_CONFIG_BYTES = 4 * 2 ** 20;

// Settings are told apart by their path with `jobs.<name>.` taken off.
const QUANTITY =
  /^(cache\.(memory|maxSize|keep|stale\w+|(rules\.\d+\.)?ttl)|http\.(delay|timeout|max\w+)|queue\.resumeWithin|keep(Unchecked|History)|revisit(\.within)?)$/;
const FILE_PATH = /^(state|replay|startFile|output|changes|report|summary|files|extract|transform|http\.ca)$/;
export const SWITCH =
  /^(cache\.(enabled|offline)|http\.(robots|cookies|http2|allowPrivate|legacyTls)|distributed|sitemaps|expect|revisit|markdown|render(\.scroll)?|browser\.sandbox)$/;
export const SECTION = /^(cache|http|http\.headers|queue|browser|jobs)$/;
const REQUEST_PART = /^start(\.\d+)?\.(json|form|body|headers|with\.[^.]+\.(next|while))(\.|$)/;
const REQUEST_URL = /^follow(\.\d+)?\.request(\.url)?$/;
/** Secrets are expanded where they are used, so that they never travel with a job. Rules are never expanded. */
export const NOT_EXPANDED =
  /^(http\.(headers|proxy)|login\.fields|render\.storage|(cache|queue)\.store|stateStore|webhook|ping|sync|notify(\.\d+)?\.(to|from|smtp|secret)|records|follow|reject)\b/;

/** Reads and checks a YAML config. Paths in it become absolute, relative to its folder. */
export async function loadConfig(file: string, variables: Variables = process.env): Promise<CheckedConfig> {
  return (await readConfigFile(file, variables)).config;
}

export async function readConfigFile(
  file: string,
  variables: Variables,
  { setsFaultsAside = false } = {},
): Promise<ConfigFile> {
  const source = await readSavedFile(file, { what: 'config', maxBytes: MAX_CONFIG_BYTES });
  const { document, placeAt } = parseYaml(source, file);

  function locate({ problems }: ConfigError, job?: string): ConfigError {
    const located = problems.map((problem) => {
      const found = problem.path.length > 0 && !problem.place ? findSetting(document, problem.path, job) : undefined;
      if (!found) return { problem, offset: 0 };
      return { problem: { ...problem, path: found.path, place: placeAt(found.offset) }, offset: found.offset };
    });
    return new ConfigError(located.sort((a, b) => a.offset - b.offset).map(({ problem }) => problem));
  }

  const read = (written: unknown): CheckedConfig =>
    check(configSection, prepare(written, [], { folder: dirname(file), variables }));
  const explain = (error: unknown): ConfigError =>
    error instanceof ConfigError
      ? new ConfigError(locate(error).problems.map((problem) => ({ place: file, ...problem })))
      : new ConfigError(`${file}: ${messageOf(error)}.`);

  try {
    const written = document.toJS() ?? {};
    const faults = new Map<string, ConfigError>();
    for (const name of setsFaultsAside && isMap(document.get('jobs')) ? Object.keys(written.jobs) : []) {
      try {
        read({ jobs: { [name]: written.jobs[name] } });
      } catch (error) {
        faults.set(name, explain(error));
        written.jobs[name] = {};
      }
    }
    const config = read(written);
    for (const [name, job] of Object.entries(config.jobs ?? {}))
      noteWithSecrets(written.jobs[name]?.start, job, variables);
    return { config, faults, locate };
  } catch (error) {
    throw explain(error);
  }
}

/** Applies what holds for a file but not for a config written in code. */
function prepare(value: unknown, path: SettingPath, context: { folder: string; variables: Variables }): unknown {
  if (Array.isArray(value)) return value.map((item, index) => prepare(item, [...path, index], context));
  if (value && typeof value === 'object') {
    return Object.fromEntries(
      Object.entries(value).map(([key, item]) => [key, prepare(item, [...path, key], context)]),
    );
  }
  const setting = settingOf(path);
  if (value === null && SECTION.test(setting)) return {};
  // As text, a bare number is refused with a request for its unit.
  if (typeof value === 'number' && QUANTITY.test(setting)) return String(value);
  const isKept = REQUEST_PART.test(setting) || (NOT_EXPANDED.test(setting) && !REQUEST_URL.test(setting));
  if (typeof value !== 'string' || isKept) return value;
  const expanded = expandVariables(value, context.variables, path).trim();
  if (SWITCH.test(setting) && /^(true|yes|on|false|no|off)$/i.test(expanded)) return /^(t|y|on)/i.test(expanded);
  const isPath = FILE_PATH.test(setting) && expanded !== '' && !/^-(-|$)/.test(expanded) && !isUrl(expanded);
  return isPath ? resolve(context.folder, expanded.replace(/^~(?=$|[/\\])/, homedir)) : expanded;
}

function settingOf(path: SettingPath): string {
  return (path[0] === 'jobs' && path.length > 2 ? path.slice(2) : path).join('.');
}

/** Where a setting stands. With `job`, the path is one within that job, which may inherit it from the top. */
function findSetting(
  document: Document,
  path: SettingPath,
  job?: string,
): { path: SettingPath; offset: number } | undefined {
  const base = job === undefined ? [] : ['jobs', job];
  const full = [...base, ...path];
  const own = descend(document, full);
  const inherited = descend(document, path);
  if (own.depth < full.length && inherited.depth === path.length) return { path, offset: inherited.offset };
  if (own.depth <= base.length) return undefined;
  // A shorthand such as `title: h1` has no `css` key to name.
  return { path: own.endsInScalar ? full.slice(0, own.depth) : full, offset: own.offset };
}

function descend(document: Document, path: SettingPath): { depth: number; offset: number; endsInScalar: boolean } {
  let node: unknown = document.contents;
  let depth = 0;
  let offset = 0;
  for (const part of path) {
    if (isAlias(node)) node = node.resolve(document);
    // One value may stand where a list is expected.
    if (part === 0 && isMap(node)) {
      depth++;
      continue;
    }
    const isKey = (key: unknown): boolean =>
      isScalar(key) && String(key.value).toLowerCase() === `${part}`.toLowerCase();
    const pair = isMap(node) ? node.items.find(({ key }) => isKey(key)) : undefined;
    const marker = pair?.key ?? (isSeq(node) && typeof part === 'number' ? node.items[part] : undefined);
    if (!isNode(marker)) break;
    node = pair ? pair.value : marker;
    offset = marker.range?.[0] ?? offset;
    depth++;
  }
  return { depth, offset, endsInScalar: isScalar(node) };
}
