import { type CheerioAPI, load } from 'cheerio/slim';
import type { AnyNode } from 'domhandler';
import { asShown, xmlAsShown } from './as-shown.js';
import { parseHtml, parseXml } from './parse.js';
import { markupOf } from './serialize.js';
import { markupKind } from './sniff.js';
import { baseUrlIn, unlisted } from './tree.js';

export { textOf } from './text.js';

/** Cheerio over the same tree that the fields of a job see. */
export function loadDom(text: string, contentType: string | undefined): CheerioAPI {
  if (markupKind(text, contentType) === 'xml') return load(parseXml(xmlAsShown(text)), { xml: true });
  const $ = load(unlisted(parseHtml(asShown(text, contentType))));
  // Each `load` makes a class of its own, so no other document is touched.
  $.fn._render = function (dom): string {
    return markupOf('length' in dom ? Array.from<AnyNode>(dom) : [dom], this.options.xmlMode === true);
  };
  return $;
}

/** What the relative URLs of the page at `url` resolve against. */
export function baseUrlOf($: CheerioAPI, url: string): string {
  const [document] = $.root();
  return document ? baseUrlIn(document, url) : url;
}
