// Finds the mistakes in `notify` that need no variable, so that a dry run shows them too.
import type { Condition, ReceiverRule } from '../config/job/notify.js';
import { suggestion } from '../config/values.js';
import { ConfigError, type ConfigProblem } from '../errors.js';
import { columnsOf, type Settings } from '../job/plan.js';
import { planTables } from '../output/tables.js';

/** The keys that only one kind of receiver has, and whether it must have them. */
const OWN_KEYS = [
  { key: 'from', via: 'mail', isNeeded: true },
  { key: 'smtp', via: 'mail', isNeeded: true },
  { key: 'secret', via: 'webhook', isNeeded: false },
] as const;

export function checkReceivers(settings: Settings): void {
  const problems = (settings.notify ?? []).flatMap((rule, index) =>
    [...keyProblems(rule), ...conditionProblems(rule, settings)].map(({ path, message }) => ({
      path: ['notify', index, ...path],
      message,
    })),
  );
  if (problems.length > 0) throw new ConfigError(problems);
}

function keyProblems(rule: ReceiverRule): ConfigProblem[] {
  return OWN_KEYS.flatMap(({ key, via, isNeeded }) => {
    if (rule.via !== via) return rule[key] ? [{ path: [key], message: `only "via: ${via}" takes this key` }] : [];
    return isNeeded && !rule[key] ? [{ path: [], message: `"via: ${via}" needs the key ${key}` }] : [];
  });
}

function conditionProblems({ when = [] }: ReceiverRule, settings: Settings): ConfigProblem[] {
  return when.flatMap((condition, index) => {
    const message = typeof condition === 'object' && whyNeverFires(condition, settings);
    return message ? [{ path: ['when', index, 'field'], message }] : [];
  });
}

function whyNeverFires({ field, falls, rises, below, above }: Condition, settings: Settings): string | undefined {
  const kinds = [...planTables(settings)].filter(([, { types }]) => types.has(field));
  if (kinds.length > 0 && kinds.every(([kind]) => settings.ignored?.[kind]?.includes(field))) {
    return `"${field}" is under ignore, so it never changes. Take it out of one or the other`;
  }
  // Code may give a record any field, of any type.
  if (settings.extract || settings.transform) return undefined;
  const columns = columnsOf(settings);
  if (!columns.includes(field)) {
    return `no record has the field "${field}".${suggestion(field, columns) || ` Expected one of ${columns.join(', ')}.`}`;
  }
  const isText = kinds.every(([, { types }]) => types.get(field) === 'TEXT');
  const needsNumber = (falls ?? rises ?? below ?? above) !== undefined;
  return isText && needsNumber ? `"${field}" is not a number. Give that field "as: price" or "as: number"` : undefined;
}
