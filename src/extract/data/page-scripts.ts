import type { AnyNode, Element, ParentNode } from 'domhandler';
import { rawTextOf } from '../html/text.js';
import { findElements } from '../html/tree.js';
import { memoized } from '../memoized.js';
import { type Literal, literalsIn, scriptName } from './script-literals.js';

/** The literals in the scripts of one page, or in a response that is itself a script. */
export class PageScripts {
  readonly #byScript = memoized((_name) => new Map<Element, Literal[]>());
  #records = new Set<AnyNode>();
  readonly #shared = new Map<string, Literal[]>();

  constructor(private readonly page: ParentNode | string) {}

  /** Sets the matches of an `each`. A script inside one of them belongs to that record alone. */
  setRecords(nodes: ParentNode[]): void {
    this.#records = new Set(nodes);
    this.#shared.clear();
  }

  /** The literals within `scope`, or else those outside every record. Without a scope, all of them. */
  find(written: string, scope: ParentNode | undefined): Literal[] {
    const name = scriptName(written) ?? written;
    const { page } = this;
    const own = scope && scope !== page ? this.#literalsOf(scriptsIn(scope), name) : [];
    if (own.length > 0) return own;
    const isWhole = !scope || scope === page;
    const key = `${isWhole} ${name}`;
    const shared =
      this.#shared.get(key) ??
      (typeof page === 'string'
        ? withoutBlanks(literalsIn(page, name))
        : this.#literalsOf(
            scriptsIn(page).filter((script) => isWhole || !this.#isInRecord(script)),
            name,
          ));
    this.#shared.set(key, shared);
    return shared;
  }

  #literalsOf(scripts: Element[], name: string): Literal[] {
    const known = this.#byScript(name);
    for (const script of scripts) if (!known.has(script)) known.set(script, literalsIn(rawTextOf(script), name));
    return withoutBlanks(scripts.flatMap((script) => known.get(script) ?? []));
  }

  #isInRecord(node: AnyNode | null): boolean {
    return node !== null && (this.#records.has(node) || this.#isInRecord(node.parent));
  }
}

function scriptsIn(scope: ParentNode): Element[] {
  return findElements([scope], ({ name, attribs }) => name === 'script' && !/json/i.test(attribs.type ?? ''));
}

/** A script often sets a name to `{}` or `null` before another fills it. */
function withoutBlanks(literals: Literal[]): Literal[] {
  const filled = literals.filter(({ value }) =>
    typeof value === 'object' ? Object.keys(value ?? {}).length > 0 : value !== '',
  );
  return filled.length > 0 ? filled : literals;
}
