// A `template` whose content would also be in place in `body`, with no form and no loose part of a table.
import { Document } from 'domhandler';
import { appendChild } from '../nodes.js';
import type { OpenElements } from './open-elements.js';
import type { Tag } from './tags.js';
import { giveUp } from './unsure.js';

export const isTemplate = (tag: Tag): boolean => tag.kind === 'template';

/** The content goes into a document of its own, which is the template's one child. */
export function startTemplate(elements: OpenElements, tag: Tag, attributesAt: number): void {
  const content = new Document([]);
  appendChild(elements.add(tag, attributesAt), content);
  elements.enter(tag, content);
}

export function endTemplate(elements: OpenElements): void {
  const template = elements.find(isTemplate);
  if (template && template !== elements.find((tag) => tag.boundsScope)) giveUp();
  elements.close(template);
}

export function refuseInTemplate(elements: OpenElements): void {
  if (elements.find(isTemplate)) giveUp();
}
