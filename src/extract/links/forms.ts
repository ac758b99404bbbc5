// What a browser would send for a form that nobody has touched.
import type { AnyNode, Element, ParentNode } from 'domhandler';
import { rawTextOf, textOf } from '../html/text.js';
import { findElements, isElement } from '../html/tree.js';

export interface Form {
  /** As it is written. Empty for the page's own URL. */
  action: string;
  method: 'GET' | 'POST';
  isMultipart: boolean;
  encoding: string;
  /** A `distinct` input is a hidden one to which another form of the page gives another value. */
  inputs: { name: string; value: string; kind?: 'hidden' | 'distinct' | 'default button' }[];
  /** The names of all its submit buttons. */
  buttons: string[];
  /** The names of the controls that send nothing in their initial state. */
  unchecked?: string[];
}

const CONTROLS = new Set(['input', 'select', 'textarea', 'button']);

interface Forms {
  forms: Element[];
  controlsByForm: Map<Element | undefined, Element[]>;
  hiddenValues: Map<string, Set<string | undefined>>;
}

/** Found once for each page, which may have a form in every row. */
const byDocument = new WeakMap<ParentNode, Forms>();

function formsOf(document: ParentNode): Forms {
  const known = byDocument.get(document);
  if (known) return known;
  const forms = findElements(document.children, ({ name }) => name === 'form');
  const found: Forms = { forms, controlsByForm: new Map(), hiddenValues: new Map() };
  for (const control of findElements(
    document.children,
    (element) => CONTROLS.has(element.name) && !isDisabled(element),
  )) {
    const owner = ownerOf(control, forms);
    const { name, value } = control.attribs;
    if (!found.controlsByForm.get(owner)?.push(control)) found.controlsByForm.set(owner, [control]);
    if (name && typeOf(control) === 'hidden')
      found.hiddenValues.set(name, (found.hiddenValues.get(name) ?? new Set()).add(value));
  }
  byDocument.set(document, found);
  return found;
}

/** `element` is a form, a button of one, or anything else in or around one. */
export function readForm(element: Element, document: ParentNode, encoding: string): Form | undefined {
  const { forms, controlsByForm, hiddenValues } = formsOf(document);
  const form =
    element.name === 'form'
      ? element
      : (ownerOf(element, forms) ?? findElements(element.children, ({ name }) => name === 'form', 1)[0]);
  if (!form || isDisabled(element)) return undefined;

  const controls = controlsByForm.get(form) ?? [];
  const buttons = controls.filter(isSubmitButton);
  const pressed = buttons.includes(element) ? element : undefined;
  const inputs = controls.flatMap((control): Form['inputs'] => {
    const { name, value = '' } = control.attribs;
    if (!name) return [];
    if (!buttons.includes(control)) {
      const kind =
        typeOf(control) === 'hidden'
          ? ({ kind: (hiddenValues.get(name)?.size ?? 0) > 1 ? 'distinct' : 'hidden' } as const)
          : {};
      return valuesOf(control).map((one) => ({ name, value: one, ...kind }));
    }
    if (control !== (pressed ?? buttons[0])) return [];
    const sent =
      typeOf(control) === 'image'
        ? ['x', 'y'].map((axis) => ({ name: `${name}.${axis}`, value: '0' }))
        : [{ name, value }];
    return sent.map((input) => (pressed ? input : { ...input, kind: 'default button' }));
  });

  const setting = (name: string): string => (pressed?.attribs[`form${name}`] ?? form.attribs[name] ?? '').trim();
  return {
    action: setting('action'),
    method: /^post$/i.test(setting('method')) ? 'POST' : 'GET',
    isMultipart: /^multipart\/form-data$/i.test(setting('enctype')),
    encoding: /[\w-]+/.exec(form.attribs['accept-charset'] ?? '')?.[0] ?? encoding,
    inputs,
    buttons: buttons.flatMap(({ attribs }) => attribs.name ?? []),
    unchecked: controls.flatMap((control) => (valuesOf(control).length === 0 && control.attribs.name) || []),
  };
}

function ownerOf(element: Element, forms: Element[]): Element | undefined {
  const id = element.attribs.form;
  if (id !== undefined) return forms.find(({ attribs }) => attribs.id === id);
  // A form that opens between a table's rows is left empty by the parser, and owns the controls that follow it there.
  const table = closest(element, ({ name }) => name === 'table');
  return (
    closest(element, ({ name }) => name === 'form') ??
    (table &&
      forms.find((form) => form.children.length === 0 && closest(form, ({ name }) => name === 'table') === table))
  );
}

export function closest({ parent }: AnyNode, test: (element: Element) => boolean): Element | undefined {
  if (!parent) return undefined;
  return isElement(parent) && test(parent) ? parent : closest(parent, test);
}

function isDisabled(element: Element): boolean {
  const shuts = ({ name, attribs }: Element): boolean =>
    name === 'template' || ((name === 'fieldset' || name === 'optgroup') && attribs.disabled !== undefined);
  return element.attribs.disabled !== undefined || closest(element, shuts) !== undefined;
}

function typeOf({ name, attribs }: Element): string {
  return attribs.type?.toLowerCase() ?? (name === 'button' ? 'submit' : name);
}

function isSubmitButton(control: Element): boolean {
  return ['submit', 'image'].includes(typeOf(control));
}

function valuesOf(control: Element): string[] {
  const { value, checked, multiple, size } = control.attribs;
  if (control.name === 'textarea') return [rawTextOf(control).replace(/\r?\n/g, '\r\n')];
  if (control.name === 'select') {
    const options = findElements(control.children, ({ name }) => name === 'option');
    const selected = options.filter(({ attribs }) => attribs.selected !== undefined);
    const first = Number(size) > 1 ? undefined : options.find((option) => !isDisabled(option));
    const chosen = multiple === undefined ? [selected.at(-1) ?? first ?? []].flat() : selected;
    return chosen.filter((option) => !isDisabled(option)).map((option) => option.attribs.value ?? textOf(option));
  }
  const type = typeOf(control);
  if (type === 'checkbox' || type === 'radio') return checked === undefined ? [] : [value ?? 'on'];
  return ['button', 'reset', 'file'].includes(type) ? [] : [value ?? ''];
}
