// Handles a `template` whose content would be valid in `body` too, and has no form or stray table part.
import { Document } from 'domhandler';
import { appendChild } from '../nodes.js';
import type { OpenElements } from './open-elements.js';
import type { HtmlTag } from './tags.js';
import { giveUp } from './unsure.js';

export const isTemplate = (tag: HtmlTag): boolean => tag.kind === 'template';

/** The content goes into a document of its own, which is the template's one child. */
export function startTemplate(elements: OpenElements, tag: HtmlTag, attributesAt: number): void {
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
