// A variable in a `with` value is expanded before it is known to be part of a URL, so its masking is set up here.
import type { CheckedJob } from '../schema.js';
import { expandVariables, splitAtVariables, type Variables } from '../variables.js';
import { declaredIn } from './declared.js';
import { fillText } from './placeholders.js';

/** Notes as secrets the variables that reach a query through `with`. `writtenStart` is the job's `start`, unexpanded. */
export function noteWithSecrets(writtenStart: unknown, job: CheckedJob, variables: Variables): void {
  const requests = (job.start ?? []).filter((entry) => typeof entry !== 'string');
  // A form may be sent with GET, and then it is a query too.
  const queries = declaredIn({ requests, follow: job.follow }).flatMap(({ rule: { url = '', form = {} } }) => [
    ...url.split('?').slice(1),
    ...Object.entries(form).flatMap(([key, values]) => [values].flat().map((value) => `${key}=${value}`)),
  ]);
  const pairs = queries.flatMap((query) => query.split('&'));

  for (const entry of [writtenStart].flat()) {
    for (const [name, rule] of Object.entries((entry as { with?: object } | undefined)?.with ?? {})) {
      const written = Array.isArray(rule) ? rule : [rule.first, rule.from, rule.to];
      for (const value of written.filter((item) => typeof item === 'string')) {
        for (const pair of pairs.filter((text) => text.includes(`{${name}}`))) notePair(pair, name, value, variables);
      }
    }
  }
}

/** Expands the pair as if the value had been written in the URL, escaped as it will be sent. */
function notePair(pair: string, name: string, value: string, variables: Variables): void {
  const parts = splitAtVariables(value.trim());
  if (parts.length === 1) return;
  const escaped = (text = ''): string => encodeURIComponent(text.trim().toWellFormed());
  const template = parts.map((part) => (part.name ? part.text : encodeURIComponent(part.text.toWellFormed()))).join('');
  const used = Object.fromEntries(
    parts.flatMap((part) => (part.name ? [[part.name, escaped(variables[part.name])]] : [])),
  );
  // The pair has been expanded once already, so what looks like a variable in it is plain text.
  const inert = pair.replace(/\$(?=\{)/g, '%24');
  // Another placeholder in the pair ends the text that is known.
  const filled = fillText(inert, { [name]: template }).replace(/(?<!\$)\{\w+\}/g, '&');
  expandVariables(`?${filled}`, used, []);
}
