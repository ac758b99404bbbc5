import { type Document, DomHandler } from 'domhandler';
import { Parser } from 'htmlparser2';
import { parseFast } from './fast/scanner.js';
import { parseFully } from './full-parser.js';
import { MAX_DEPTH, tooDeepError } from './limits.js';

export { MAX_DEPTH };

/** Gives the tree that a browser builds from text or UTF-8, or a `PageError` for markup beyond the limits. */
export function parseHtml(page: string | Buffer): Document {
  return parseFast(page) ?? parseFully(page.toString());
}

/** Reads XML leniently, keeping the case of names. No DTD is read, so custom entities stay as written. */
export function parseXml(text: string): Document {
  const options = { xmlMode: true };
  const handler = new DepthLimitedHandler(null, options);
  new Parser(handler, options).end(text);
  return handler.root;
}

class DepthLimitedHandler extends DomHandler {
  override onopentag(name: string, attributes: Record<string, string>): void {
    // The stack begins with the document, so its length is the new element's depth.
    if (this.tagStack.length > MAX_DEPTH) throw tooDeepError();
    super.onopentag(name, attributes);
  }
}
