// Turns a declared request into tasks, and walks an open counter or a cursor from one answer to the next.
import { cursorFields } from '../config/declared.js';
import { asText } from '../config/placeholders.js';
import type { RequestRule } from '../config/request.js';
import type { FieldRule, Json } from '../config/rules.js';
import { type Calendar, type Cursor, combinationsOf, counterOf, isCursor, isOpen, type Range } from '../config/with.js';
import type { Extraction } from '../extract/extraction.js';
import type { Link } from '../extract/leads.js';
import { shapeOf } from '../extract/link-shapes.js';
import { compose, fillUrl } from '../fetch/compose.js';
import { type Answer, bringsNews, remember, type Seen } from './answers.js';
import type { Settings } from './plan.js';
import type { Task } from './task.js';

/** Where a task stands in its row of pages. */
export interface Paging {
  name: string;
  open: Range | Cursor;
  /** Its place in the row, from 0. */
  index: number;
  /** The request to make again, and the URL that it is relative to. */
  template?: RequestRule | undefined;
  base?: string | undefined;
  /** The form to submit again, for answers that do not show it. */
  link?: Link | undefined;
  seen?: Seen | undefined;
  /** The answers in a row that brought nothing new. */
  idle?: number | undefined;
}

/** A cursor may lead through some empty answers, as when the site filters after it has paged. */
const CURSOR_PATIENCE = 20;

export function firstValueOf(open: Range | Cursor, calendar: Calendar): Json {
  return (isCursor(open) ? open.first : counterOf(open, calendar)(0)) ?? null;
}

/** `from` once for each combination of the rules' values, an open one being at its first. */
export function* withEachValue(from: Task, rules: RequestRule['with'], calendar: Calendar): Generator<Task> {
  if (!rules) return yield from;
  const [name, open] = Object.entries(rules).find(([, rule]) => isOpen(rule)) ?? [];
  const paging = name !== undefined && open && isOpen(open) ? { name, open, index: 0 } : undefined;
  const first = paging && { [paging.name]: firstValueOf(paging.open, calendar) };
  for (const closed of combinationsOf(rules, calendar)) {
    yield { ...from, values: { ...from.values, ...closed, ...first }, paging, isNextPage: paging && true };
  }
}

export function valuesOf({ carry, values }: Pick<Task, 'carry' | 'values'>): Record<string, Json> {
  return { ...carry, ...values };
}

/** `task` with the URL and the body that its values give. Undefined when they give no URL. */
export function filledIn(task: Task, { with: _with, ...template }: RequestRule, base?: string): Task | undefined {
  const values = valuesOf(task);
  const target = fillUrl(template.url, values, base);
  if (!target) return undefined;
  target.username = '';
  target.password = '';
  const { url, payload } = compose(target, template, values);
  return { ...task, url, request: payload, paging: task.paging && { ...task.paging, template, base } };
}

/** The task with its open value moved on, unless the row has ended. `isNews` says whether the records count. */
export function turnPage(
  task: Task & { paging: Paging },
  { cursors = [] }: Extraction,
  answer: Answer,
  settings: Settings,
): { isNews: boolean; next?: Task } {
  const { paging } = task;
  const { name, open, index, seen } = paging;
  const isNews = bringsNews(answer, index === 0 ? undefined : seen);
  const idle = isNews ? 0 : (paging.idle ?? 0) + 1;

  const read = (field: FieldRule): Json | undefined =>
    cursors[cursorFields(settings)?.findIndex((other) => JSON.stringify(other) === JSON.stringify(field)) ?? -1];
  let value: Json | undefined;
  if (!isCursor(open)) value = isNews ? counterOf(open, settings)(index + 1) : undefined;
  else if (idle < CURSOR_PATIENCE && !(open.while && /^(false|0|)$/.test(asText(read(open.while)))))
    value = read(open.next);
  if (asText(value) === '' || value === false || asText(value) === asText(task.values?.[name])) return { isNews };

  const next: Task = {
    ...task,
    values: { ...task.values, [name]: value ?? null },
    paging: { ...paging, index: index + 1, seen: remember(seen, answer), idle },
    asked: undefined,
  };
  return { isNews, next };
}

/**
 * Whether a link leads to another page of the task's own row. The counter gets there by itself, and would end early
 * if the link took that page's place in the queue.
 */
export function isInRow(link: Task, task: Task): boolean {
  const { name, template, base } = task.paging ?? {};
  if (!name || !template || link.request || link.row || shapeOf(link.url) !== shapeOf(task.url)) return false;
  const urlAt = (value: string): string | undefined =>
    fillUrl(template.url, { ...valuesOf(task), [name]: value }, base)?.href;
  const [before = '', after] = urlAt('0000000000')?.split('0000000000') ?? [];
  if (after === undefined || !link.url.startsWith(before) || !link.url.endsWith(after)) return false;
  // Pages before the row's first, such as page 1 where it counts from 2, are left to their links.
  const { open } = task.paging as Paging;
  if (isCursor(open)) return true;
  const steps =
    (Number(link.url.slice(before.length, link.url.length - after.length)) - Number(open.from)) /
    Number(open.step ?? 1);
  return !(steps < 0);
}
