import { type ChildNode, Comment, type Document, type Element, type ParentNode, Text } from 'domhandler';
import { html, parse } from 'parse5';
import { adapter, type Htmlparser2TreeAdapterMap } from 'parse5-htmlparser2-tree-adapter';
import { appendChild } from '../nodes.js';
import { pastSpace } from './bytes.js';
import { endInFlow, isBodyInScope, startInFlow } from './flow.js';
import { endInForeign, startInForeign } from './foreign.js';
import { textIn } from './lazy-nodes.js';
import { OpenElements } from './open-elements.js';
import { endInSelect, startInSelect } from './select.js';
import type { HtmlSource } from './source.js';
import { endInTable, startInTable } from './table.js';
import { type HtmlTag, tagNamed } from './tags.js';
import { refuseInTemplate, startTemplate } from './template.js';
import { giveUp } from './unsure.js';

/** The standard's insertion modes around the body, in the order that a page passes through them. */
enum Stage {
  Initial,
  BeforeHtml,
  BeforeHead,
  InHead,
  AfterHead,
  InBody,
  AfterBody,
  AfterHtml,
}

const NOT_SPACE = /[^\t\n\f\r ]/;
const HEAD_CONTENT = new Set(['base', 'basefont', 'bgsound', 'link', 'meta', 'noframes', 'script', 'style', 'title']);
const ENDS_HEAD = new Set(['body', 'br', 'html']);

/** Builds `html`, `head` and `body`, written or implied, and hands what is in the body to the rules for its place. */
export class TreeBuilder {
  private readonly elements: OpenElements;
  private stage = Stage.Initial;
  /** A template in the head is read as if it were in the body, and then the head goes on. */
  private isInHeadTemplate = false;
  private readonly skeleton: Record<string, Element | undefined> = {
    html: undefined,
    head: undefined,
    body: undefined,
  };

  constructor(source: HtmlSource) {
    this.elements = new OpenElements(source);
  }

  /** A doctype that follows anything but comments is ignored. */
  doctype(source: string): void {
    if (this.stage !== Stage.Initial) return;
    const { document } = this.elements;
    if (/^<!doctype html>$/i.test(source)) {
      adapter.setDocumentType(document, 'html', '', '');
      document['x-mode'] = html.DOCUMENT_MODE.NO_QUIRKS;
    } else {
      // parse5 knows which of the legacy doctypes mean quirks mode.
      const alone = parse<Htmlparser2TreeAdapterMap>(source, { treeAdapter: adapter });
      const doctype = alone.children[0] as ChildNode;
      adapter.detachNode(doctype);
      appendChild(document, doctype);
      document['x-mode'] = alone['x-mode'];
    }
    this.stage = Stage.BeforeHtml;
  }

  get isInForeign(): boolean {
    return this.elements.top.tag.content === 'foreign';
  }

  comment(start: number, end: number): void {
    let parent = this.elements.top.node;
    if (this.stage === Stage.AfterBody) parent = this.skeleton.html as Element;
    if (this.stage === Stage.AfterHtml) parent = this.elements.document;
    appendChild(parent, new Comment(this.elements.source.plain(start, end)));
  }

  text(start: number, end: number): void {
    const { elements } = this;
    const text = textIn(elements.source, start, end, false);
    if (this.stage !== Stage.InBody) {
      this.textOutsideBody(text, pastSpace(elements.source.bytes, start) === end);
      return;
    }
    const { content } = elements.top.tag;
    if (content === 'flow') elements.resumeFormatting();
    else if (content === 'table' && pastSpace(elements.source.bytes, start) < end && NOT_SPACE.test(text.data))
      giveUp();
    appendText(elements.top.node, text);
  }

  /** Returns the new element if it holds only text, which the caller must then read. */
  startTag(tag: HtmlTag, attributesAt: number): Element | undefined {
    const { elements } = this;
    if (tag.kind === 'skeleton') {
      this.startSkeleton(tag, attributesAt);
      return;
    }
    if (this.stage !== Stage.InBody) {
      if (tag.kind === 'template' && this.stage <= Stage.AfterHead) {
        this.startHeadTemplate(tag, attributesAt);
        return;
      }
      if (this.belongsInHead(tag)) {
        this.advanceTo(Stage.InHead);
        const element = elements.add(tag, attributesAt, this.skeleton.head);
        return tag.kind === 'void' ? undefined : element;
      }
      this.enterBody();
    }
    const { content } = elements.top.tag;
    if (content === 'table') return startInTable(elements, tag, attributesAt);
    if (content === 'select') startInSelect(elements, tag, attributesAt);
    else if (content === 'foreign' || tag.kind === 'foreign') startInForeign(elements, tag, attributesAt);
    else return startInFlow(elements, tag, attributesAt);
    return;
  }

  endTag(tag: HtmlTag): void {
    const { elements } = this;
    if (this.stage !== Stage.InBody) {
      if (this.stage < Stage.InBody && !ENDS_HEAD.has(tag.name)) {
        this.advanceTo(tag.name === 'head' ? Stage.AfterHead : Stage.BeforeHtml);
        return;
      }
      this.enterBody();
    }
    const current = elements.top.tag;
    if (current.content === 'flow' && elements.endInterrupted(tag)) return;
    if (current === tag && tag.kind !== 'skeleton' && tag.kind !== 'form') elements.pop();
    else if (current.content === 'table') endInTable(elements, tag);
    else if (current.content === 'select') endInSelect(elements, tag);
    else if (current.content === 'foreign') endInForeign(elements, tag);
    else if (tag.kind !== 'skeleton') endInFlow(elements, tag);
    else if (tag.name !== 'head' && isBodyInScope(elements)) {
      // Nothing is closed: content after these end tags still joins the element that was open.
      this.stage = tag.name === 'body' ? Stage.AfterBody : Stage.AfterHtml;
    }
    if (this.isInHeadTemplate && elements.top.node === this.skeleton.head) {
      this.isInHeadTemplate = false;
      this.stage = Stage.InHead;
    }
  }

  finish(): Document {
    if (this.isInHeadTemplate) giveUp();
    this.advanceTo(Stage.InBody);
    return this.elements.document;
  }

  private startHeadTemplate(tag: HtmlTag, attributesAt: number): void {
    if (this.stage === Stage.AfterHead) giveUp();
    this.advanceTo(Stage.InHead);
    startTemplate(this.elements, tag, attributesAt);
    this.isInHeadTemplate = true;
    this.stage = Stage.InBody;
  }

  private belongsInHead({ name }: HtmlTag): boolean {
    return name === 'noscript' ? this.stage <= Stage.InHead : this.stage <= Stage.AfterHead && HEAD_CONTENT.has(name);
  }

  private textOutsideBody(text: Text, isBlank: boolean): void {
    if (this.stage > Stage.InBody) this.elements.resumeFormatting();
    const visibleAt = isBlank ? -1 : text.data.search(NOT_SPACE);
    if (visibleAt !== 0 && this.stage >= Stage.InHead) {
      appendText(this.elements.top.node, visibleAt < 0 ? text : new Text(text.data.slice(0, visibleAt)));
    }
    if (visibleAt < 0) return;
    this.enterBody();
    appendText(this.elements.top.node, new Text(text.data.slice(visibleAt)));
  }

  /** A repeated `html` or `body` adds its new attributes to the first; a repeated `head` is ignored. */
  private startSkeleton({ name }: HtmlTag, attributesAt: number): void {
    if (this.elements.top.tag.content !== 'flow') giveUp();
    refuseInTemplate(this.elements);
    const repeated = this.skeleton[name] !== undefined;
    if (name === 'html') this.advanceTo(Stage.BeforeHead);
    else if (name === 'head' && this.stage < Stage.InBody) this.advanceTo(Stage.InHead);
    else this.enterBody();
    if (name === 'head' && repeated) return;
    const { attribs } = this.skeleton[name] as Element;
    for (const [key, value] of Object.entries(this.elements.source.attributesAt(attributesAt))) attribs[key] ??= value;
  }

  private enterBody(): void {
    this.advanceTo(Stage.InBody);
    this.stage = Stage.InBody;
  }

  /** Creates the elements that are implied between the present stage and a later one. */
  private advanceTo(stage: Stage): void {
    const { elements, skeleton } = this;
    for (; this.stage < stage; this.stage++) {
      if (this.stage === Stage.Initial) elements.document['x-mode'] = html.DOCUMENT_MODE.QUIRKS;
      else if (this.stage === Stage.BeforeHtml) skeleton.html = elements.open(tagNamed('html'));
      else if (this.stage === Stage.BeforeHead) skeleton.head = elements.open(tagNamed('head'));
      else if (this.stage === Stage.InHead) elements.pop();
      else skeleton.body = elements.open(tagNamed('body'));
    }
  }
}

function appendText(parent: ParentNode, text: Text): void {
  const { children } = parent;
  const last = children.length > 0 ? children[children.length - 1] : undefined;
  if (last?.type === 'text') last.data += text.data;
  else appendChild(parent, text);
}
