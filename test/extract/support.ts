import { followRule } from '../../src/config/job/follow.js';
import { recordRule } from '../../src/config/job/rules.js';
import { extract } from '../../src/extract/extract.js';

export const URL = 'https://shop.test/list/';

/** Rules as the config gives them, from rules as they are written. */
export function rulesOf({ records, follow, locale }: { records?: object; follow?: unknown[]; locale?: string }) {
  return {
    locale,
    follow: follow?.map((rule) => followRule.parse(rule)),
    records: records && Object.fromEntries(Object.entries(records).map(([type, it]) => [type, recordRule.parse(it)])),
  };
}

export function pageOf(body: string | Buffer, contentType: string | null = 'text/html') {
  return { url: URL, status: 200, contentType: contentType ?? undefined, bytes: Buffer.from(body) };
}

export function run(body: string | Buffer, written: object, contentType?: string | null) {
  return extract(pageOf(body, contentType), rulesOf(written));
}

export function recordsIn(body: string, rule: object, contentType?: string) {
  return run(body, { records: { item: rule } }, contentType).records.map(({ fields }) => fields);
}

export function fieldIn(body: string, value: unknown, contentType?: string) {
  return recordsIn(body, { fields: { value } }, contentType)[0]?.value;
}
