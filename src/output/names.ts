import { digest } from '../digest.js';
import { ConfigError } from '../errors.js';

/** A job's name as a file name. Names that need more than a port's colon changed get a digest, to stay apart. */
export function fileNameOf(job: string): string {
  const name = job.replace(/:(\d+)$/, '-$1');
  if (/^[\p{L}\d_][\p{L}\d_.-]{0,79}$/u.test(name)) return name;
  return `${name.replace(/[^\p{L}\d_-]+/gu, '_').slice(0, 40)}-${digest(job).slice(0, 6)}`;
}

/** Fills in `{job}`, `{date}` and `{time}`. They use braces because cron gives `%` a meaning of its own. */
export function fillName(template: string, job: string, time: number, timeZone: string | undefined): string {
  return template.replace(/\{(\w+)\}(?![^/\\]*[/\\])|\{(job|date|time)\}/g, (placeholder) => {
    if (placeholder === '{job}') return fileNameOf(job);
    if (placeholder !== '{date}' && placeholder !== '{time}') {
      throw new ConfigError(`${template} has the unknown placeholder ${placeholder}. Use {job}, {date} or {time}.`);
    }
    // Swedish writes dates and times as ISO 8601 does.
    const [date = '', clock = ''] = new Date(time).toLocaleString('sv-SE', { timeZone }).split(' ');
    return placeholder === '{date}' ? date : clock.replaceAll(':', '');
  });
}
