import { type Document, DomHandler } from 'domhandler';
import { Parser } from 'htmlparser2';
import { parseFast } from './fast/scanner.js';
import { parseFully } from './full-parser.js';
import { MAX_DEPTH, tooDeepError } from './limits.js';
import { parseRendered } from './rendered.js';

export { MAX_DEPTH };

/**
 * Gives the tree that a browser builds, or a `PageError` for markup beyond the limits. From UTF-8, texts and attributes
 * are decoded when they are first read. From a string the nodes are plain ones, which a user's code may copy or print.
 */
export function parseHtml(page: string | Buffer): Document {
  // A text from JSON may hold half a character, which parse5 can throw on.
  return parseRendered(page) ?? parseFast(page) ?? parseFully(page.toString().toWellFormed());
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
