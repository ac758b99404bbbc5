// The xpath library, with two quadratic steps replaced and one added. This uses its internals, so its version is pinned.
import { createRequire } from 'node:module';

/** The parts of a node that the replaced steps read. `order` is its position in the document. */
export interface OrderedNode {
  readonly order: number;
  readonly nodeName: string;
  readonly firstChild: OrderedNode | null;
  readonly nextSibling: OrderedNode | null;
  readonly previousSibling: OrderedNode | null;
}

export interface XValue {
  stringValue(): string;
  numberValue(): number;
  booleanValue(): boolean;
}

export interface XNodeSet extends XValue {
  nodes: OrderedNode[];
  size: number;
  members?: Set<OrderedNode>;
  add(node: OrderedNode): void;
  first(): OrderedNode | null;
  toArray(): OrderedNode[];
}

interface XPathStep {
  axis: number;
  nodeTest: { name?: string; matches(node: OrderedNode, context: unknown): boolean };
  predicates: { evaluate(context: unknown): XValue }[];
}

export interface ParsedXPath {
  expression: object;
  evaluate(options: object): XValue;
}

type Class<Instance> = (new () => Instance) & { prototype: Instance };

/** The package's own declarations lack these, and would bring in the DOM's. */
interface Library {
  parse(expression: string): ParsedXPath;
  XNodeSet: Class<XNodeSet>;
  XNumber: Class<XValue & { num: number }>;
  XBoolean: Class<XValue & { b: boolean }>;
  Step: Record<'CHILD' | 'DESCENDANTORSELF' | 'FOLLOWINGSIBLING' | 'PRECEDINGSIBLING', number>;
  PathExpr: { applyStep(step: XPathStep, context: { clone(): object }, node: OrderedNode): OrderedNode[] };
}

let library: Library | undefined;

export function xpathLibrary(): Library {
  if (!library) {
    library = loadOwnCopy();
    hashNodeSets(library);
    stopAtNearestSibling(library);
    addTbodyStep(library);
  }
  return library;
}

/** The application around us may use the library too. It keeps its own copy, which we never change. */
function loadOwnCopy(): Library {
  const require = createRequire(import.meta.url);
  const path = require.resolve('xpath');
  const shared = require.cache[path];
  delete require.cache[path];
  const own: Library = require(path);
  if (shared) require.cache[path] = shared;
  else delete require.cache[path];
  return own;
}

/** The library searches a whole set for each node that it adds, which takes seconds on a long table. */
function hashNodeSets({ XNodeSet: { prototype } }: Library): void {
  prototype.add = function (node): void {
    this.members ??= new Set(this.nodes);
    if (!this.members.has(node)) this.size = this.nodes.push(node);
    this.members.add(node);
  };
  prototype.toArray = function (): OrderedNode[] {
    return this.nodes.toSorted((one, other) => one.order - other.order);
  };
  prototype.first = function (): OrderedNode | null {
    return this.toArray()[0] ?? null;
  };
}

/**
 * For `following-sibling::dd[1]` or `preceding-sibling::tr[th][1]` the library lists every sibling first, which is
 * quadratic in a long list. A test that depends on the position needs them all, and is left to the library.
 */
function stopAtNearestSibling({ PathExpr, Step, XNumber }: Library): void {
  const { applyStep } = PathExpr;
  const directions = new Map<number, 'nextSibling' | 'previousSibling'>([
    [Step.FOLLOWINGSIBLING, 'nextSibling'],
    [Step.PRECEDINGSIBLING, 'previousSibling'],
  ]);
  PathExpr.applyStep = (step, context, node) => {
    const direction = directions.get(step.axis);
    if (!direction) return applyStep(step, context, node);
    const end = step.predicates.findIndex((predicate) => String(predicate) === '1');
    const tests = step.predicates.slice(0, end);
    if (end < 0 || /(?:position|last)\(/.test(tests.join())) return applyStep(step, context, node);
    for (let sibling = node[direction]; sibling; sibling = sibling[direction]) {
      if (!step.nodeTest.matches(sibling, context)) continue;
      const results = tests.map((test) => test.evaluate(Object.assign(context.clone(), { contextNode: sibling })));
      // A number, as in `[count(td)]`, is compared with the position.
      if (results.some((result) => result instanceof XNumber)) return applyStep(step, context, node);
      if (results.every((result) => result.booleanValue())) return [sibling];
    }
    return [];
  };
}

/** Gives the node itself, and each `tbody` of it if it is a table. */
const TBODY_STEP: XPathStep = { axis: Number.NaN, nodeTest: { matches: () => true }, predicates: [] };

function addTbodyStep({ PathExpr }: Library): void {
  const { applyStep } = PathExpr;
  PathExpr.applyStep = (step, context, node) => {
    if (step !== TBODY_STEP) return applyStep(step, context, node);
    const nodes = [node];
    if (node.nodeName !== 'table') return nodes;
    for (let child = node.firstChild; child; child = child.nextSibling)
      if (child.nodeName === 'tbody') nodes.push(child);
    return nodes;
  };
}

/** A browser puts a `tbody` around bare rows, so a step from a table to its `tr`, as in the source, would never match. */
export function passThroughTbody(part: unknown): void {
  if (typeof part !== 'object' || part === null) return;
  for (const inner of Object.values(part)) passThroughTbody(inner);
  const path = part as { steps?: XPathStep[] };
  const { CHILD, DESCENDANTORSELF } = xpathLibrary().Step;
  path.steps &&= path.steps.flatMap((step, at, steps) => {
    const isToRow = step.axis === CHILD && step.nodeTest.name === 'tr' && steps[at - 1]?.axis !== DESCENDANTORSELF;
    return isToRow ? [TBODY_STEP, step] : [step];
  });
}
