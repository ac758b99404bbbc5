// Detached copies of parts of a page, so that the page's own tree is never changed.
import { type Element, Text } from 'domhandler';
import { appendChild, createElement } from '../html/nodes.js';
import { firstLineOf, isBlock, isHeading } from './blocks.js';
import { isPermalink } from './clutter.js';
import { formulaOf, isFormula } from './formula.js';
import { OutlineNode } from './outline.js';

/** Each of the `titles` is put before the part that it belongs to. */
export function copyOf(
  part: OutlineNode,
  isLeftOut: (part: OutlineNode) => boolean,
  titles?: ReadonlyMap<OutlineNode, string>,
): Element {
  if (isFormula(part.element)) return copyOfFormula(part.element);
  const { name, namespace = '', attribs } = part.element;
  const copy = createElement(name, namespace, attribs);
  for (const child of part.children) {
    if (!(child instanceof OutlineNode)) appendChild(copy, new Text(child.data));
    else if (!isLeftOut(child)) {
      const title = titles?.get(child);
      if (title) appendChild(copy, paragraphOf(title, namespace));
      appendChild(copy, child.isHeadline ? copyOfHeadline(child.element) : copyOf(child, isLeftOut, titles));
    }
    // The text on either side of a block stays apart.
    else if (isBlock(child.element)) appendChild(copy, createElement('div', namespace, {}));
  }
  return copy;
}

function paragraphOf(text: string, namespace: string): Element {
  const paragraph = createElement('p', namespace, {});
  appendChild(paragraph, new Text(text));
  return paragraph;
}

/** Where the headline is no heading, its first line becomes one. */
export function copyOfHeadline(headline: Element): Element {
  const copy = copyOf(
    new OutlineNode(headline),
    ({ element }) => isPermalink(element) || (element.name === 'button' && headline.children.length > 1),
  );
  if (isHeading(copy)) return copy;
  const [whole, heading] = [
    createElement('div', copy.namespace ?? '', {}),
    createElement('h1', copy.namespace ?? '', {}),
  ];
  const { length } = firstLineOf(copy);
  appendChild(whole, heading);
  for (const [at, child] of copy.children.entries()) {
    child.next = null;
    appendChild(at < length ? heading : whole, child);
  }
  return whole;
}

/** In one form, whatever the page used, whose text is the TeX. */
function copyOfFormula(element: Element): Element {
  const { tex, isDisplayed } = formulaOf(element);
  const copy = createElement('math', element.namespace ?? '', {
    alttext: tex,
    display: isDisplayed ? 'block' : 'inline',
  });
  appendChild(copy, new Text(tex));
  return copy;
}
