// What a reader can see of a page, at once or after one click.
import type { Element } from 'domhandler';
import { textOf } from '../html/text.js';
import { findElements } from '../html/tree.js';
import { elementBeside } from './blocks.js';
import { isFormula, isTypesetCopy } from './formula.js';

const INVISIBLE = new Set(
  `head title script style noscript template iframe noembed noframes svg canvas object embed audio video map select
  textarea datalist dialog`.split(/\s+/),
);
const HIDING_STYLE = /display\s*:\s*none|visibility\s*:\s*hidden/i;

/** Classes that a style sheet hides: labels for screen readers, and `ttc`, the tooltips in Doxygen's code. */
const HIDING_CLASS = /(?:^|\s)(?:sr-only|visually-?hidden|screen-reader-text|element-invisible|ttc)(?:\s|$)/i;

const ACCORDION = /accordion|collaps|faq|spoiler/i;

/** Whether a reader cannot see the element. A closed tab or accordion is one click away, so it counts as visible. */
export function isInvisible(element: Element): boolean {
  const { name, attribs } = element;
  if (INVISIBLE.has(name)) return name !== 'script' || !isFormula(element);
  if (attribs.role === 'tabpanel' || name === 'body' || name === 'html') return false;
  if (attribs.class !== undefined && (HIDING_CLASS.test(attribs.class) || isTypesetCopy(element))) return true;
  const isHidden =
    (attribs.hidden !== undefined && attribs.hidden !== 'until-found') || HIDING_STYLE.test(attribs.style ?? '');
  return isHidden && !isPanel(element);
}

/** Whether a button or a label is the title of a part of an accordion, such as a question above its answer. */
export function isPanelTitle(element: Element): boolean {
  const next = elementBeside(element, 'next') ?? (element.parent && elementBeside(element.parent, 'next'));
  return Boolean(next && isPanel(next));
}

/** A part of an accordion follows its title and holds text. What a menu's button unfolds is links. */
function isPanel(element: Element): boolean {
  const title = elementBeside(element, 'prev');
  if (!title) return false;
  if (title.name === 'summary') return true;
  const isNamed = [element, title, element.parent as Element].some((it) => ACCORDION.test(it.attribs?.class ?? ''));
  if (!isNamed && findElements([title], isToggle, 1).length === 0) return false;
  const controls = findElements(element.children, ({ name }) => /^(?:a|button|label)$/.test(name));
  return controls.map(textOf).join('').length < textOf(element).length / 2;
}

function isToggle({ attribs }: Element): boolean {
  const toggles = attribs['aria-expanded'] ?? attribs['aria-controls'];
  return toggles !== undefined && attribs['aria-haspopup'] === undefined;
}
