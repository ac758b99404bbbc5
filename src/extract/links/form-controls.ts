// Which form owns which control, as the HTML standard has it.
import type { AnyNode, Element, ParentNode } from 'domhandler';
import { formPointersIn, isControl } from '../html/form-pointer.js';
import { findElements, isElement, isInTemplate } from '../html/tree.js';

const FOREIGN = /\/(?:svg|MathML)$/;

const byDocument = new WeakMap<ParentNode, PageForms>();

/** Found once for each page, which may have a form in every row. */
export function formsOf(document: ParentNode): PageForms {
  return byDocument.getOrInsertComputed(document, () => new PageForms(document));
}

export class PageForms {
  readonly #owners = new Map<Element, Element>();
  readonly #controls = new Map<Element, Element[]>();
  readonly #hiddenValues = new Map<string, Set<string | undefined>>();

  constructor(document: ParentNode) {
    const relevant = findElements(
      document.children,
      (element) => (isForm(element) || isControl(element)) && !isInert(element),
    );
    const pointers = formPointersIn(document);
    let byId: Map<string | undefined, Element[]> | undefined;
    const withId = (id: string): Element | undefined => {
      byId ??= Map.groupBy(
        findElements(document.children, (element) => Boolean(element.attribs.id) && !isInert(element)),
        ({ attribs }) => attribs.id,
      );
      return byId.get(id)?.[0];
    };
    for (const form of relevant.filter(isForm)) this.#controls.set(form, []);
    for (const control of relevant.filter(isControl)) {
      const id = control.attribs.form;
      const owner = id === undefined ? (pointers.get(control) ?? closest(control, isForm)) : withId(id);
      if (owner) this.#assign(control, owner);
    }
    this.#fillEmptyForms(relevant);
  }

  #assign(control: Element, form: Element): void {
    if (!this.#controls.get(form)?.push(control)) return;
    this.#owners.set(control, form);
    const { name, value } = control.attribs;
    if (name && typeOf(control) === 'hidden') this.#hiddenValues.getOrInsert(name, new Set()).add(value);
  }

  /** A rendered page no longer shows where a form between a table's rows ended, so it gets what follows it there. */
  #fillEmptyForms(formsAndControls: Element[]): void {
    let form: Element | undefined;
    let table: Element | undefined;
    for (const element of formsAndControls) {
      if (isForm(element)) {
        const isEmpty = element.children.length === 0 && this.controlsOf(element).length === 0;
        [form, table] = isEmpty ? [element, closest(element, ({ name }) => name === 'table')] : [];
      } else if (form && !this.#owners.has(element) && element.attribs.form === undefined) {
        if (closest(element, (outer) => outer === table)) this.#assign(element, form);
      }
    }
  }

  get all(): Element[] {
    return [...this.#controls.keys()];
  }

  controlsOf(form: Element): Element[] {
    return this.#controls.get(form) ?? [];
  }

  /** Whether hidden inputs of this name have different values on the page. */
  varies(name: string): boolean {
    return (this.#hiddenValues.get(name)?.size ?? 0) > 1;
  }

  /** The form that is meant by `element`: the form itself, one of its controls, or anything else in or around it. */
  formFor(element: Element): Element | undefined {
    if (isControl(element)) return this.#owners.get(element);
    if (isForm(element)) return this.#controls.has(element) ? element : undefined;
    const inside = closest(element, isForm) ?? this.formWithin(element);
    if (inside) return inside;
    // A form between a table's rows has nothing inside it.
    const near = closest(element, (outer) => outer.name === 'table' || this.#isRowOfForm(outer));
    return near && this.formWithin(near);
  }

  /** The first form that stands within `element`, or owns a control there. */
  formWithin(element: Element): Element | undefined {
    const [first] = findElements(element.children, (inner) => this.#controls.has(inner) || this.#owners.has(inner), 1);
    return first && (this.#owners.get(first) ?? first);
  }

  #isRowOfForm(element: Element): boolean {
    return element.name === 'tr' && this.formWithin(element) !== undefined;
  }
}

export function closest({ parent }: AnyNode, test: (element: Element) => boolean): Element | undefined {
  if (!parent) return undefined;
  return isElement(parent) && test(parent) ? parent : closest(parent, test);
}

/** An input's type, or `select` or `textarea`. A `button` submits unless it says otherwise. */
export function typeOf({ name, attribs }: Element): string {
  const type = attribs.type?.toLowerCase();
  if (name !== 'button') return name === 'input' ? (type ?? 'text') : name;
  if (type === 'submit' || type === 'reset' || type === 'button') return type;
  return (attribs.command ?? attribs.commandfor) === undefined ? 'submit' : 'button';
}

/** A disabled fieldset disables all within it, except what is in its first legend. */
export function isDisabled(control: Element): boolean {
  const disables = ({ name, attribs, children }: Element): boolean => {
    if (name !== 'fieldset' || attribs.disabled === undefined) return false;
    const legend = children.find((child) => isElement(child) && child.name === 'legend');
    return !closest(control, (outer) => outer === legend);
  };
  return control.attribs.disabled !== undefined || closest(control, disables) !== undefined;
}

function isForm({ name }: Element): boolean {
  return name === 'form';
}

function isInert(element: Element): boolean {
  return FOREIGN.test(element.namespace ?? '') || isInTemplate(element);
}
