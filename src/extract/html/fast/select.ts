// A `select` that holds only options and groups of them.
import type { OpenElements } from './open-elements.js';
import { type HtmlTag, tagWithin } from './tags.js';
import { giveUp } from './unsure.js';

export function startInSelect(elements: OpenElements, tag: HtmlTag, attributesAt: number): void {
  if (tag.kind !== 'option') giveUp();
  if (elements.top.tag.name === 'option') elements.pop();
  if (tag.name === 'optgroup' && elements.top.tag.name === 'optgroup') elements.pop();
  elements.open(tagWithin('select', tag), attributesAt);
}

export function endInSelect(elements: OpenElements, tag: HtmlTag): void {
  if (tag.kind !== 'select' && tag.kind !== 'option') giveUp();
  elements.close(
    elements.find(
      (open) => open.name === tag.name,
      (open) => open.kind === 'select',
    ),
  );
}
