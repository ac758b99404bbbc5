// What a browser would send for a form that nobody has touched: the HTML standard's "entry list".
import type { Element, ParentNode } from 'domhandler';
import type { FormValues } from '../../config/job/request.js';
import { encodingNamed } from '../html/charset.js';
import type { Form, FormInput } from './form-body.js';
import { formsOf, isDisabled, type PageForms, typeOf } from './form-controls.js';
import { directionOf, valuesOf } from './form-values.js';
import { linkUrl } from './url-encoding.js';

/** The page that a form stands on. */
export interface FormContext {
  document: ParentNode;
  url: string;
  baseUrl: string;
  encoding: string;
}

const WITHOUT_DIRECTION = /^(?:checkbox|radio|file|image|submit|select|number|range|color|date.*|month|week|time)$/;

/**
 * `element` is a form, a button of one, or anything else in or around one. `typed` is what will be filled in, which may
 * name the button to press. Gives undefined where a browser would send nothing to a web address.
 */
export function readForm(
  element: Element,
  page: FormContext,
  typed: FormValues = {},
): { url: string; form: Form } | undefined {
  const forms = formsOf(page.document);
  const form = forms.formFor(element);
  if (!form || (element !== form && isDisabled(element))) return undefined;

  const controls = forms.controlsOf(form).filter((control) => !isDisabled(control));
  const buttons = controls.filter(isSubmitButton);
  const submitter = buttons.includes(element) ? element : submitterFor(typed, buttons);
  const setting = (name: string): string => submitter?.attribs[`form${name}`] ?? form.attribs[name] ?? '';
  const [action, method, enctype] = [setting('action').trim(), setting('method'), setting('enctype')];
  const url = action ? linkUrl(action, page.baseUrl, page.encoding) : page.url;
  if (!url || /^dialog$/i.test(method)) return undefined;

  const encoding = encodingFor(form.attribs['accept-charset'] ?? '', page.encoding);
  const radios = checkedRadios(forms.controlsOf(form));
  const isSent = (control: Element): boolean => {
    const type = typeOf(control);
    if (isSubmitButton(control)) return control === submitter;
    if (type === 'radio') return radios.has(control);
    return type === 'checkbox' ? control.attribs.checked !== undefined : type !== 'button' && type !== 'reset';
  };
  return {
    url,
    form: {
      method: /^post$/i.test(method) ? 'POST' : 'GET',
      isMultipart: /^multipart\/form-data$/i.test(enctype),
      isPlainText: /^text\/plain$/i.test(enctype),
      encoding,
      inputs: controls.flatMap((control) => inputsOf(control, isSent(control), encoding, forms)),
    },
  };
}

function inputsOf(control: Element, isSent: boolean, encoding: string, forms: PageForms): FormInput[] {
  const { name = '', dirname } = control.attribs;
  const type = typeOf(control);
  if (type === 'image' && isSent)
    return ['x', 'y'].map((axis) => ({ name: name ? `${name}.${axis}` : axis, value: '0' }));
  if (!name) return [];
  const values = isSent ? valuesOf(control) : [];
  if (values.length === 0) return [{ name, value: null }];
  if (type === 'hidden' && name.toLowerCase() === '_charset_') values[0] = encoding;
  const kind =
    type === 'hidden' && forms.varies(name) ? 'distinct' : type === 'hidden' || type === 'file' ? type : undefined;
  const inputs = values.map((value): FormInput => ({ name, value, kind }));
  if (!dirname || WITHOUT_DIRECTION.test(type)) return inputs;
  return [...inputs, { name: dirname, value: directionOf(control, values[0] ?? '') }];
}

/** The button that `typed` names, or else the first, as when Enter is pressed. A script that posts back presses none. */
function submitterFor(typed: FormValues, buttons: Element[]): Element | undefined {
  const valueFor = ({ attribs: { name = '' } }: Element): FormValues[string] | undefined =>
    [name, `${name}.x`, `${name}.y`].flatMap((key) => (Object.hasOwn(typed, key) ? typed[key] : [])).at(0);
  const named = buttons.filter((button) => valueFor(button) !== undefined);
  if (named.length === 0) return Object.hasOwn(typed, '__EVENTTARGET') ? undefined : buttons[0];
  const kept = named.filter((button) => valueFor(button) !== null);
  return kept.find((button) => button.attribs.value === String(valueFor(button))) ?? kept[0];
}

/** Of the radio buttons of one name, only the last that is checked stays so. */
function checkedRadios(controls: Element[]): Set<Element> {
  const checked = controls.filter((control) => typeOf(control) === 'radio' && control.attribs.checked !== undefined);
  return new Set(new Map(checked.map((radio) => [radio.attribs.name, radio])).values());
}

function isSubmitButton(control: Element): boolean {
  return ['submit', 'image'].includes(typeOf(control));
}

/** The first known encoding of `accept-charset`, or else the page's. UTF-16 is never sent. */
function encodingFor(accepted: string, ofPage: string): string {
  const encoding =
    accepted
      .split(/[\s,]+/)
      .map(encodingNamed)
      .find(Boolean) ?? ofPage;
  return /^utf/i.test(encoding) ? 'UTF-8' : encoding;
}
