// Tables whose content is all inside cells. A browser moves anything else out in front of the table.
import type { Element } from 'domhandler';
import type { OpenElement, OpenElements } from './open-elements.js';
import { type HtmlTag, tagNamed } from './tags.js';
import { isTemplate, refuseInTemplate } from './template.js';
import { giveUp } from './unsure.js';

const isTable = (tag: HtmlTag): boolean => tag.kind === 'table';
const isSection = (tag: HtmlTag): boolean => tag.kind === 'tableSection';
const isRow = (tag: HtmlTag): boolean => tag.name === 'tr';
const isColumnGroup = (tag: HtmlTag): boolean => tag.name === 'colgroup';

/** Handles a start tag between cells. Returns the new element if it holds only text. */
export function startInTable(elements: OpenElements, tag: HtmlTag, attributesAt: number): Element | undefined {
  if (tag.kind === 'tablePart' || tag.kind === 'tableSection') {
    startTablePart(elements, tag, attributesAt);
    return;
  }
  if (isColumnGroup(elements.top.tag)) giveUp();
  if (tag.name === 'script' || tag.name === 'style') return elements.add(tag, attributesAt);
  if (tag.kind === 'form') {
    refuseInTemplate(elements);
    // A form that starts between cells stays empty.
    elements.form ??= elements.add(tag, attributesAt);
  } else if (tag.name === 'input' && elements.source.attributesAt(attributesAt).type?.toLowerCase() === 'hidden') {
    elements.add(tag, attributesAt);
  } else {
    giveUp();
  }
  return;
}

export function endInTable(elements: OpenElements, tag: HtmlTag): void {
  if (tag.kind !== 'tablePart' && !isSection(tag) && !isTable(tag)) giveUp();
  endTablePart(elements, tag);
}

/** Closes and implies elements as needed to put a row, cell or the like in its place. Outside a table it is ignored. */
export function startTablePart(elements: OpenElements, tag: HtmlTag, attributesAt: number): void {
  const table = elements.find((open) => isTable(open) || isTemplate(open));
  if (!table) return;
  if (isTemplate(table.tag)) giveUp();
  if (tag.name === 'td' || tag.name === 'th') returnToRow(elements, table);
  else if (tag.name === 'tr') returnToChild(elements, table, isSection, 'tbody');
  else if (tag.name === 'col') returnToChild(elements, table, isColumnGroup, 'colgroup');
  else elements.returnTo(table);
  if (tag.name === 'col') elements.add(tag, attributesAt);
  else elements.open(tag, attributesAt);
}

function returnToRow(elements: OpenElements, table: OpenElement): void {
  const row = elements.find(isRow, isTable);
  if (row) {
    elements.returnTo(row);
    return;
  }
  returnToChild(elements, table, isSection, 'tbody');
  elements.open(tagNamed('tr'));
}

function returnToChild(
  elements: OpenElements,
  table: OpenElement,
  matches: (tag: HtmlTag) => boolean,
  implied: string,
): void {
  const child = elements.find(matches, isTable);
  elements.returnTo(child ?? table);
  if (!child) elements.open(tagNamed(implied));
}

export function endTablePart(elements: OpenElements, tag: HtmlTag): void {
  if (elements.find(isTemplate, isTable)) giveUp();
  const part = elements.find((open) => open === tag, isTable);
  if (part) {
    elements.returnTo(part);
    elements.pop();
  } else if (isSection(tag) || isColumnGroup(elements.top.tag)) {
    // Even unmatched, these end tags can close a row or a column group.
    giveUp();
  }
}
