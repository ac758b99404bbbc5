// A page's script is parsed and never run.
import type { AnyNode, CallExpression, NewExpression, Options, Property } from 'acorn';
import type { Json } from '../../config/job/rules.js';
import { limitError, MAX_DEPTH } from '../html/limits.js';
import { onFirstUse } from '../libraries.js';
import { parseJson } from './json.js';

export const scriptParser = onFirstUse<typeof import('acorn')>('acorn');

const OPTIONS: Options = {
  ecmaVersion: 'latest',
  allowReturnOutsideFunction: true,
  allowImportExportEverywhere: true,
  allowAwaitOutsideFunction: true,
};

export interface Literal {
  value: Json;
  /** Set when the value is a call's arguments. Unlike the items of a list, they are kept together as one match. */
  isArguments?: boolean;
}

/** `window.STATE`, `self["STATE"]` and `STATE` are one name. Gives undefined for what is no name. */
export function scriptName(written: string): string | undefined {
  const dotted = written.replace(/^(?:var|let|const|new)\s+/, '').replace(/\[\s*(['"]?)([^'"\]]+)\1\s*\]/g, '.$2');
  return /^[^\s.=()[\]'";,]+(?:\.[^\s.=()[\]'";,]+)*$/.test(dotted) ? withoutGlobal(dotted) : undefined;
}

function withoutGlobal(name: string): string {
  return name.replace(/^(?:window|self|globalThis)\./, '');
}

/** What a script assigns to a name or gives to a function of that name, in the order written. */
export function literalsIn(script: string, name: string): Literal[] {
  if (!script.includes(name.slice(name.lastIndexOf('.') + 1))) return [];
  const found: { literal: Literal; at: number }[] = [];
  for (const [offset, tree] of treesOf(script, name)) {
    const pending: unknown[] = [tree];
    while (pending.length > 0) {
      const node = pending.pop() as AnyNode;
      const literal = literalFor(node, name);
      if (literal) found.push({ literal, at: offset + node.start });
      else for (const child of Object.values(node)) if (typeof child === 'object' && child) pending.push(child);
    }
  }
  return found.sort((one, other) => one.at - other.at).map(({ literal }) => literal);
}

/**
 * Parses the whole script, so that a name in a comment or a string is not matched. If it has a syntax error, parses
 * from each mention of the name.
 */
function treesOf(script: string, name: string): [offset: number, tree: AnyNode][] {
  const { parse, parseExpressionAt } = scriptParser();
  const whole = unlessBroken(() => parse(script, OPTIONS));
  if (whole) return [[0, whole]];
  const start = (name.split('.')[0] as string).replace(/[^\w]/g, '\\$&');
  const mention = new RegExp(String.raw`(?<![\w$.])(?:(?:window|self|globalThis)(?:\.|\[['"]))?${start}(?![\w$])`, 'g');
  let end = 0;
  return [...script.matchAll(mention)].flatMap(({ index }): [number, AnyNode][] => {
    const tree = index >= end && unlessBroken(() => parseExpressionAt(script.slice(index), 0, OPTIONS));
    if (tree) end = index + tree.end;
    return tree ? [[index, tree]] : [];
  });
}

function unlessBroken<Tree>(parse: () => Tree): Tree | undefined {
  try {
    return parse();
  } catch (error) {
    if (error instanceof SyntaxError || error instanceof RangeError) return undefined;
    throw error;
  }
}

function literalFor(node: AnyNode, name: string): Literal | undefined {
  const isNamed = (target: AnyNode): boolean => withoutGlobal(nameOf(target) ?? '') === name;
  if (node.type === 'CallExpression' || node.type === 'NewExpression') {
    return isNamed(node.callee) ? argumentOf(node) : undefined;
  }
  let value: Json | undefined;
  if (node.type === 'VariableDeclarator' && node.init && isNamed(node.id)) value = literalOf(node.init, 1);
  if (node.type === 'AssignmentExpression' && /^(?:\|\||\?\?)?=$/.test(node.operator) && isNamed(node.left)) {
    value = literalOf(node.right, 1);
  }
  return value === undefined ? undefined : { value };
}

/** The first object or list, else the only argument, else all of them. */
function argumentOf(call: CallExpression | NewExpression): Literal | undefined {
  const values = call.arguments.map((argument) => literalOf(argument, 1));
  const value =
    values.find((it) => typeof it === 'object' && it !== null) ?? (values.length === 1 ? values[0] : undefined);
  if (value !== undefined) return { value };
  return values.some((it) => it !== undefined)
    ? { value: values.map((it) => it ?? null), isArguments: true }
    : undefined;
}

function nameOf(node: AnyNode): string | undefined {
  if (node.type === 'Identifier') return node.name;
  if (node.type === 'ThisExpression') return 'this';
  // As in `(window.queue = window.queue || []).push(…)`.
  if (node.type === 'AssignmentExpression') return nameOf(node.left);
  if (node.type !== 'MemberExpression') return undefined;
  const [object, key] = [nameOf(node.object), keyOf(node.property, node.computed)];
  return object === undefined || key === undefined ? undefined : `${object}.${key}`;
}

function keyOf(key: AnyNode, isComputed: boolean): string | undefined {
  if (key.type === 'Literal') return String(key.value);
  return key.type === 'Identifier' && !isComputed ? key.name : undefined;
}

/** Undefined for a value that cannot be known without running the script. Within an object or a list, that is null. */
function literalOf(node: AnyNode, depth: number): Json | undefined {
  if (depth > MAX_DEPTH) throw limitError(`nests a script's literal more than ${MAX_DEPTH} deep`);
  const inner = (child: AnyNode | null | undefined): Json | undefined =>
    child ? literalOf(child, depth + 1) : undefined;
  switch (node.type) {
    case 'Literal': {
      const { value, raw = '' } = node;
      if (typeof value === 'bigint') return Number.isSafeInteger(Number(value)) ? Number(value) : String(value);
      if (typeof value !== 'number') return node.regex ? undefined : (value as Json);
      return /^\d+$/.test(raw) && !Number.isSafeInteger(value) ? raw : value;
    }
    case 'TemplateLiteral':
      return node.expressions.length === 0 ? node.quasis[0]?.value.cooked : undefined;
    case 'ArrayExpression':
      return node.elements.map((element) => inner(element) ?? null);
    case 'ObjectExpression':
      return Object.fromEntries(
        node.properties
          .filter((property): property is Property => property.type === 'Property')
          .map(({ key, computed, value }) => [keyOf(key, computed), inner(value) ?? null])
          .filter(([key]) => key !== undefined),
      );
    case 'UnaryExpression': {
      const value = inner(node.argument);
      if (node.operator === 'void') return null;
      if (node.operator === '!') return value === undefined ? undefined : !value;
      const sign = { '-': -1, '+': 1 }[node.operator as string];
      if (sign && typeof value === 'number') return sign * value;
      return sign === -1 && typeof value === 'string' && /^\d{16,}$/.test(value) ? `-${value}` : undefined;
    }
    case 'BinaryExpression': {
      const [left, right] = [inner(node.left), inner(node.right)];
      return node.operator === '+' && typeof left === 'string' && typeof right === 'string' ? left + right : undefined;
    }
    case 'AssignmentExpression':
      return node.operator === '=' ? inner(node.right) : undefined;
    case 'LogicalExpression':
      // In `window.STATE || {…}` the first operand is taken to be unset.
      return node.operator !== '&&' && nameOf(node.left) !== undefined ? inner(node.right) : undefined;
    case 'CallExpression': {
      const [callee, argument] = [nameOf(node.callee), inner(node.arguments[0])];
      if (callee === 'Object.freeze') return argument;
      return callee === 'JSON.parse' && typeof argument === 'string' ? parseJson(argument) : undefined;
    }
    default:
      return undefined;
  }
}
