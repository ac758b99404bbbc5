import { Column } from './column.js';
import type { Field } from './fields.js';

/** A view of one row. Views are made and dropped at will, so two of the same row are equal only by their `row`. */
export type Row<Facts> = Facts & { readonly row: number };

export type Fields<Facts> = { [Name in keyof Facts]: Field<Facts[Name]> };

type ViewClass = new (row: number, fields: Field<unknown>[]) => { readonly row: number };

/** By the names of their fields. With a new class for each run, V8 would compile the planner anew each time. */
const viewClasses = new Map<string, ViewClass>();

/** Gives views whose properties read and write the fields, so that a row is used like an object and kept like none. */
export function viewsOf<Facts>(fields: Fields<Facts>): (row: number) => Row<Facts> {
  const [names, values] = [Object.keys(fields), Object.values<Field<unknown>>(fields)];
  const View = viewClasses.get(names.join()) ?? viewClassFor(names);
  viewClasses.set(names.join(), View);
  return (row) => new View(row, values) as Row<Facts>;
}

function viewClassFor(names: string[]): ViewClass {
  class View {
    constructor(
      readonly row: number,
      readonly fields: Field<unknown>[],
    ) {}
  }
  for (const [at, name] of names.entries()) {
    Object.defineProperty(View.prototype, name, {
      get(this: View): unknown {
        return (this.fields[at] as Field<unknown>).get(this.row);
      },
      set(this: View, value: unknown): void {
        (this.fields[at] as Field<unknown>).set(this.row, value);
      },
    });
  }
  return View;
}

/** A list of views that keeps only their rows. A loop over it also meets those that are pushed meanwhile. */
export class RowList<View extends { row: number }> implements Iterable<View> {
  length = 0;
  readonly #rows = new Column();

  constructor(private readonly viewOf: (row: number) => View) {}

  at(position: number): View {
    return this.viewOf(this.#rows.get(position));
  }

  push({ row }: View): void {
    this.#rows.set(this.length++, row);
  }

  clear(): void {
    this.length = 0;
  }

  [Symbol.iterator](): Iterator<View> {
    return this.where(() => true);
  }

  *where(test: (view: View) => boolean): Generator<View, void> {
    for (let position = this.#next(0, test); position >= 0; position = this.#next(position + 1, test))
      yield this.at(position);
  }

  some(test: (view: View) => boolean): boolean {
    return this.#next(0, test) >= 0;
  }

  sum(amountOf: (view: View) => number): number {
    let total = 0;
    for (let position = 0; position < this.length; position++) total += amountOf(this.at(position));
    return total;
  }

  /** -1 if none is left. A plain loop skips views faster than a generator does. */
  #next(from: number, test: (view: View) => boolean): number {
    for (let position = from; position < this.length; position++) if (test(this.at(position))) return position;
    return -1;
  }
}
