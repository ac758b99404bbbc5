import { printable } from '../../text.js';
import { webUrl } from '../../url.js';

/** HTML that is safe to insert as it is. Only `html` makes it. */
class Markup {
  constructor(readonly source: string) {}
}

export type { Markup };

/** Text is escaped. False and undefined give nothing, so that a part can be conditional. */
export type Content = Markup | string | number | false | undefined | readonly Content[];

/** A template whose values stay text, between tags and within quoted attributes. */
export function html(parts: TemplateStringsArray, ...values: Content[]): Markup {
  return new Markup(parts.map((part, index) => part + render(values[index])).join(''));
}

function render(content: Content): string {
  if (content === false || content === undefined) return '';
  if (content instanceof Markup) return content.source;
  if (Array.isArray(content)) return content.map(render).join('');
  return printable(String(content)).replace(/[&<>"']/g, (character) => `&#${character.charCodeAt(0)};`);
}

/** `label` as a link when `url` is an http or https URL, and as text otherwise. */
export function link(url: string, label: string = url): Content {
  const href = /^https?:\/\/\S+$/i.test(url) && webUrl(url)?.href;
  return href ? html`<a href="${href}" rel="noreferrer">${label}</a>` : label;
}
