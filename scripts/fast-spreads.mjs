// In Node 20, `{ ...a, b }` gives every object a hidden class of its own: making one takes 40 times as long as it
// should, and all code that reads it misses its caches. A spread that is not the first entry does not have this fault.
import { parse } from 'acorn';

/** Puts an empty spread before each one that opens an object and is followed by more. @type {(code: string) => string} */
export function withFastSpreads(code) {
  if (!/\{\s*\.\.\./.test(code)) return code;
  const places = [];
  const nodes = [parse(code, { ecmaVersion: 'latest', sourceType: 'module' })];
  for (let node = nodes.pop(); node; node = nodes.pop()) {
    const [first, second] = node.type === 'ObjectExpression' ? node.properties : [];
    if (second && first.type === 'SpreadElement') places.push(first.start);
    for (const child of Object.values(node)) if (child && typeof child === 'object') nodes.push(child);
  }
  places.sort((a, b) => a - b);
  return [0, ...places].map((start, at) => code.slice(start, places[at])).join('...{}, ');
}
