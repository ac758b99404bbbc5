import { onFirstUse } from '../libraries.js';

/** What the library's sets and steps need of a node here. */
export interface Ordered {
  readonly order: number;
  readonly nextSibling: Ordered | null;
  readonly previousSibling: Ordered | null;
}

export interface XValue {
  stringValue(): string;
  numberValue(): number;
  booleanValue(): boolean;
}

export interface XNodeSet extends XValue {
  nodes: Ordered[];
  size: number;
  members?: Set<Ordered>;
  add(node: Ordered): void;
  first(): Ordered | null;
  toArray(): Ordered[];
}

interface Step {
  axis: number;
  nodeTest: { matches(node: Ordered, context: unknown): boolean };
  predicates: object[];
}

export interface Parsed {
  expression: object;
  evaluate(options: object): XValue;
}

type Class<Instance> = (new () => Instance) & { prototype: Instance };

/** The package's own declarations lack these, and would bring in the DOM's. */
interface Library {
  parse(expression: string): Parsed;
  XNodeSet: Class<XNodeSet>;
  XNumber: Class<XValue & { num: number }>;
  XBoolean: Class<XValue & { b: boolean }>;
  Step: { FOLLOWINGSIBLING: number; PRECEDINGSIBLING: number };
  PathExpr: { applyStep(step: Step, context: unknown, node: Ordered): Ordered[] };
}

export const xpathLibrary = onFirstUse<Library>('xpath', (library) => {
  hashNodeSets(library);
  stopAtNearestSibling(library);
  return library;
});

/** The application around us may use the same library on a DOM of its own, which is left as it was. */
function isOurs(node: Ordered | undefined): boolean {
  return typeof node?.order === 'number';
}

/** The library searches a whole set for each node that it adds, which takes seconds on a long table. */
function hashNodeSets({ XNodeSet: { prototype } }: Library): void {
  const { add, first, toArray } = prototype;
  prototype.add = function (node): void {
    if (!isOurs(node)) {
      add.call(this, node);
      return;
    }
    this.members ??= new Set(this.nodes);
    if (!this.members.has(node)) this.size = this.nodes.push(node);
    this.members.add(node);
  };
  prototype.toArray = function (): Ordered[] {
    return isOurs(this.nodes[0]) ? this.nodes.toSorted((one, other) => one.order - other.order) : toArray.call(this);
  };
  prototype.first = function (): Ordered | null {
    return isOurs(this.nodes[0]) ? (this.toArray()[0] ?? null) : first.call(this);
  };
}

/** For `following-sibling::dd[1]` it would list every later `dd`, from each term of a long list. */
function stopAtNearestSibling({ PathExpr, Step }: Library): void {
  const { applyStep } = PathExpr;
  const ways = new Map<number, 'nextSibling' | 'previousSibling'>([
    [Step.FOLLOWINGSIBLING, 'nextSibling'],
    [Step.PRECEDINGSIBLING, 'previousSibling'],
  ]);
  PathExpr.applyStep = (step, context, node) => {
    const way = ways.get(step.axis);
    if (!way || !isOurs(node) || String(step.predicates[0]) !== '1') return applyStep(step, context, node);
    let sibling = node[way];
    while (sibling && !step.nodeTest.matches(sibling, context)) sibling = sibling[way];
    return sibling ? [sibling] : [];
  };
}
