// A recorded history of a real site's changes. docs/benchmarks.md describes its file.
import { readdirSync, readFileSync, statSync } from 'node:fs';
import { basename, join } from 'node:path';
import * as z from 'zod';
import { messageOf } from '../../src/errors.js';

const values = z.record(z.string(), z.union([z.string(), z.number()]));
const historyFile = z.object({
  days: z.int().positive(),
  /** The field that a listing would show. */
  main: z.string(),
  /** Each version has the day on which it began, and no values if the page had gone. */
  pages: z.array(z.object({ id: z.string(), versions: z.array(z.tuple([z.int(), values.nullable()])) })),
});

export type History = z.infer<typeof historyFile> & { name: string };

/** A page as it was on one day. */
export interface Item {
  id: string;
  /** The day of its last change. */
  since: number;
  main: string;
  /** All its values. */
  text: string;
}

/** Reads one file, or each JSON file of a folder. */
export function readHistories(path: string): History[] {
  if (!statSync(path).isDirectory()) return [readHistory(path)];
  const names = readdirSync(path).filter((name) => name.endsWith('.json'));
  if (names.length === 0) throw new Error(`${path} holds no .json file.`);
  return names.sort().map((name) => readHistory(join(path, name)));
}

function readHistory(file: string): History {
  try {
    const text = new TextDecoder().decode(readFileSync(file));
    return { ...historyFile.parse(JSON.parse(text)), name: basename(file, '.json') };
  } catch (error) {
    const cause =
      error instanceof z.ZodError ? z.prettifyError(new z.ZodError(error.issues.slice(0, 1))) : messageOf(error);
    throw new Error(`${file} is no history; docs/benchmarks.md has the format.\n${cause}`);
  }
}

/** The pages that exist on that day, by their id. */
export function itemsOn({ pages, main }: History, day: number): Map<string, Item> {
  const items = new Map<string, Item>();
  for (const { id, versions } of pages) {
    const [since = 0, fields] = versions.findLast(([from]) => from <= day) ?? [];
    if (fields) items.set(id, { id, since, main: String(fields[main]), text: JSON.stringify(fields) });
  }
  return items;
}
