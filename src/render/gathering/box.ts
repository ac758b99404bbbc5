import { isViewElement, type ViewElement, type ViewNode } from '../view.js';

/** An element of a gathered page. Its `texts` are those of its own view, without the rows that were put back in it. */
export class Box {
  children: (Box | Exclude<ViewNode, ViewElement>)[];
  /** Its texts, links and images, in order. */
  readonly texts: string[];
  /** Equal for two elements that say the same. */
  readonly content: string;
  /** Its tag and its first class up to any digit, which the rows of one list share. */
  readonly kind: string;
  /** The page no longer shows it. */
  isGone = false;
  /** It holds something from an earlier view. */
  hasPast = false;
  /** What it was before each click that replaced its texts. */
  earlier: Pick<Box, 'element' | 'content' | 'texts'>[] = [];

  constructor(readonly element: ViewElement) {
    const { name, attributes, children } = element;
    this.children = children.map((child) => (isViewElement(child) ? new Box(child) : child));
    const inner = this.children.flatMap((child) => {
      if (typeof child === 'string') return child.trim();
      return child instanceof Box ? child.texts : [];
    });
    const isCode = name === 'script' || name === 'style';
    this.texts = isCode ? [] : [attributes.href ?? attributes.src ?? '', ...inner].filter(Boolean);
    this.content = this.texts.join('\n');
    this.kind = `${name}.${/[^\s\d]*/.exec(attributes.class?.trimStart() ?? '')?.[0]}`;
  }

  get boxes(): Box[] {
    return this.children.filter((child) => child instanceof Box);
  }

  /** It and those of its descendants that hold the element with this id. */
  pathTo(id: number | undefined): Box[] {
    if (this.element.id === id) return [this];
    const below = this.boxes.flatMap((box) => (box.isGone ? [] : box.pathTo(id)));
    return below.length > 0 ? [this, ...below] : [];
  }
}

const LIST_ITEM = /^(li|tr|article)$/;
const CELL = /^t[dh]$/;

/** The kinds of which there are several among these siblings. */
export function repeatedKinds(boxes: Box[]): Set<string> {
  const filled = boxes.filter(({ content, element }) => content && !CELL.test(element.name));
  const groups = Map.groupBy(filled, ({ kind }) => kind);
  return new Set(groups.keys().filter((kind) => groups.get(kind)?.length !== 1));
}

export function isListItem({ element }: Box): boolean {
  return LIST_ITEM.test(element.name);
}
