// The requests that a job writes out, in `start` and in `follow`.
import type { ConfigProblem } from '../../errors.js';
import type { FollowRule } from './follow.js';
import type { RequestParts, RequestRule } from './request.js';
import type { FieldRule } from './rules.js';
import { isCursor } from './with.js';

export interface Declarations {
  /** The entries of `start` that are objects, by their place in it. */
  requests?: Record<number, RequestRule> | undefined;
  follow?: FollowRule[] | undefined;
}

export interface Declared {
  /** A page's form has no URL of its own. */
  rule: Partial<RequestRule>;
  path: ConfigProblem['path'];
}

export function declaredIn({ requests = {}, follow = [] }: Declarations): Declared[] {
  return [
    ...Object.entries(requests).map(([index, rule]) => ({ rule, path: ['start', Number(index)] })),
    ...follow.flatMap(({ request, submit, form, with: values }, index): Declared[] => {
      if (request) return [{ rule: request, path: ['follow', index, 'request'] }];
      return submit ? [{ rule: { form, with: values }, path: ['follow', index] }] : [];
    }),
  ];
}

/** All that a placeholder can name anywhere in the job. */
export function knownNames(job: Declarations): string[] {
  const groups = [...declaredIn(job).map(({ rule }) => rule.with), ...(job.follow ?? []).map(({ carry }) => carry)];
  return [...new Set(groups.flatMap((group) => Object.keys(group ?? {})))];
}

/** The variables that a request's body and headers name. `Page${page}` names none when `page` is `known`. */
export function variablesIn(
  { json, form, body, headers }: RequestParts,
  known: string[],
): { name: string; reference: string }[] {
  const references = JSON.stringify([json, form, body, headers]).matchAll(/\$?\$\{([A-Za-z_]\w*)(?::-[^}]*)?\}/g);
  return [...references].flatMap(([reference, name = '']) => (known.includes(name) ? [] : [{ name, reference }]));
}

export function variablesOf(job: Declarations): { name: string; reference: string; path: ConfigProblem['path'] }[] {
  const known = knownNames(job);
  return declaredIn(job).flatMap(({ rule, path }) =>
    (['json', 'form', 'body', 'headers'] as const).flatMap((part) =>
      variablesIn({ [part]: rule[part] }, known).map((variable) => ({ ...variable, path: [...path, part] })),
    ),
  );
}

/** The fields that the job's cursors read from each response. Undefined for a job that declares no request. */
export function cursorFields(job: Declarations): FieldRule[] | undefined {
  const declared = declaredIn(job);
  const cursors = declared.flatMap(({ rule }) => Object.values(rule.with ?? {}).filter(isCursor));
  return declared.length > 0 ? cursors.flatMap(({ next, while: more }) => (more ? [next, more] : [next])) : undefined;
}
