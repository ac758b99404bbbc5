// In Node 20, `{ ...a, b }` gives every object a hidden class of its own: making one takes 40 times as long as it
// should, and all code that reads it misses its caches. A spread that is not the first entry does not have this fault.
import { parse } from 'acorn';
import { nodesOf } from './syntax.mjs';

/** Puts an empty spread before each one that opens an object and is followed by more. @type {(code: string) => string} */
export function withFastSpreads(code) {
  if (!/\{\s*\.\.\./.test(code)) return code;
  const places = [];
  for (const node of nodesOf(parse(code, { ecmaVersion: 'latest', sourceType: 'module' }))) {
    const [first, second] = node.type === 'ObjectExpression' ? node.properties : [];
    if (second && first.type === 'SpreadElement') places.push(first.start);
  }
  places.sort((a, b) => a - b);
  return [0, ...places].map((start, at) => code.slice(start, places[at])).join('...{}, ');
}
