// Classifies an element as clutter by its tag, role, class and id, before its text is measured.
import type { Element } from 'domhandler';
import { textOf } from '../html/text.js';
import { isElement } from '../html/tree.js';
import { elementBeside } from './blocks.js';
import { isFormula } from './formula.js';
import { isPanelTitle } from './visibility.js';

const setOf = (words: string): Set<string> => new Set(words.split(/\s+/));

const BOILERPLATE_TAGS = setOf('nav aside footer menu button label search');
const BOILERPLATE_ROLES = setOf(
  'navigation banner complementary contentinfo menu menubar search dialog alertdialog toolbar tablist tooltip',
);

/** Names of boilerplate that holds much text, and so could outscore the article. */
const BOILERPLATE_WORDS =
  setOf(`comment comments commentlist disqus respond replies sidebar footer related relatedposts recommended
  recommendations trending popular cookie cookies consent gdpr modal popup outbrain taboola newsletter`);

const ADVERT_WORDS = setOf(`ad ads adv advert adverts advertisement advertising adsense adsbygoogle adslot adunit adbox
  dfp sponsor sponsored werbung anzeige publicidad`);

const WIDGET_WORDS =
  setOf(`promo promotion banner nav navbar navigation menu breadcrumb breadcrumbs pagination pager prev toolbar
  masthead share shares sharing sharedaddy social subscribe subscription signup login paywall cta donate
  byline author authors bio meta metadata timestamp dateline date tags rating feedback teaser recirc rail
  nocontent noprint print disclaimer disclosure copyright skip editsection headerlink`);

/** Names of clutter that manuals also give to parts of their text, such as a boxed "sidebar" or a list of authors. */
const AMBIGUOUS_WORDS = setOf('sidebar comment related author authors meta metadata date copyright disclaimer menu');

const CAPTION_WORDS = setOf('caption captions credit credits gallery slideshow carousel');
const NOTE = /note|tip|warning|caution|danger|important|admonition|callout|topic/i;

/** Classes that state a fact about a post or a layout, such as `tag-social` and `has-sidebar`. */
const STATEMENT = /^(?:tag|category|has|with|no|is|not|format|type|status|language|lang)[-_]|[:[]/;

export type ClutterKind = 'boilerplate' | 'advert' | 'widget' | 'caption' | 'contents';

/** Undefined for an element that may belong to the article. */
export function kindOf(element: Element): ClutterKind | undefined {
  const { name, attribs } = element;
  if (name === 'body' || name === 'html' || isMain(element) || isFormula(element)) return undefined;
  if (name === 'header' && (element.parent as Element).name === 'body') return 'widget';
  if (name === 'figcaption') return 'caption';
  if (name === 'aside' && NOTE.test(`${attribs.class} ${attribs.role}`)) return undefined;
  if (name === 'footer' && (element.parent as Element).name === 'blockquote') return undefined;
  if (name === 'button' && /^h\d$/.test((element.parent as Element).name)) return undefined;
  if ((name === 'button' || name === 'label') && (isPanelTitle(element) || isBetweenWords(element))) return undefined;
  const words = nameWordsOf(element);
  const isContents = words.includes('toc') || attribs.role === 'doc-toc';
  if (name === 'nav' && (isContents || words.includes('contents')) && !words.includes('sidebar')) return 'contents';
  if (BOILERPLATE_TAGS.has(name) || BOILERPLATE_ROLES.has(attribs.role ?? '')) return 'boilerplate';
  if (words.some((word) => BOILERPLATE_WORDS.has(word))) return 'boilerplate';
  if (words.some((word) => ADVERT_WORDS.has(word)) || isLabelledAdvert(element)) return 'advert';
  if (words.some((word) => CAPTION_WORDS.has(word))) return 'caption';
  if (isContents) return 'contents';
  return words.some((word) => WIDGET_WORDS.has(word)) ? 'widget' : undefined;
}

/**
 * Whether nothing but an ambiguous name makes it clutter. An `aside` may be a note. A widget's word in a longer id, as
 * in `login-options`, may be the subject of a section, and so may any word if a section beside it has the same class.
 */
export function isAmbiguous(element: Element): boolean {
  const { name, attribs } = element;
  if ((BOILERPLATE_TAGS.has(name) && name !== 'aside') || BOILERPLATE_ROLES.has(attribs.role ?? '')) return false;
  const words = nameWordsOf(element).filter(
    (word) => BOILERPLATE_WORDS.has(word) || WIDGET_WORDS.has(word) || ADVERT_WORDS.has(word),
  );
  const isSubject = (word: string): boolean =>
    /[-_.]/.test(attribs.id ?? '') &&
    !attribs.class?.toLowerCase().includes(word) &&
    (WIDGET_WORDS.has(word) || hasLikeNeighbour(element));
  return (words.length > 0 || name === 'aside') && words.every((word) => AMBIGUOUS_WORDS.has(word) || isSubject(word));
}

/** The sign beside a heading that links to the heading itself. */
export function isPermalink(element: Element): boolean {
  const { name, attribs } = element;
  return (
    name === 'a' &&
    /#/.test(attribs.href ?? '') &&
    /^[#¶§◆⚓🔗\p{Cf}\p{Co}]?$/u.test(textOf(element)) &&
    !element.children.some((child) => isElement(child) && child.name === 'img')
  );
}

/** A `div` named "sidebar" is as often a wrapper around the article and its sidebar as the sidebar itself. */
export function mayBeLayout({ name, attribs }: Element): boolean {
  return name === 'div' && /sidebar/i.test(`${attribs.class} ${attribs.id}`);
}

export function isMain({ name, attribs }: Element): boolean {
  return name === 'main' || attribs.role === 'main';
}

/** Whether its class, id or `itemprop` says that it is the article's body. */
export function isNamedBody({ attribs }: Element): boolean {
  return /articleBody|(?:article|entry|post|story|news|markdown)[-_]{0,2}(?:body|content|text)(?![\w-])/i.test(
    `${attribs.itemprop} ${attribs.class} ${attribs.id}`,
  );
}

function hasLikeNeighbour(element: Element): boolean {
  const { class: classes } = element.attribs;
  const neighbours = [elementBeside(element, 'prev'), elementBeside(element, 'next')];
  return classes !== undefined && neighbours.some((other) => other?.attribs.class === classes);
}

/** As in "Press <button>Save</button> to go on". */
function isBetweenWords({ prev, next }: Element): boolean {
  return (
    prev?.type === 'text' && /\p{L}\s$/u.test(prev.data.slice(-2)) && next?.type === 'text' && /\S/.test(next.data)
  );
}

function isLabelledAdvert({ attribs }: Element): boolean {
  const label = attribs['aria-label'];
  if (label !== undefined && /^(?:advert|sponsored)/i.test(label)) return true;
  return (attribs['data-ad'] ?? attribs['data-ad-slot'] ?? attribs['data-ad-unit']) !== undefined;
}

function nameWordsOf(element: Element): string[] {
  const { class: classes, id, itemprop } = element.attribs;
  if (classes === undefined && id === undefined && itemprop === undefined) return [];
  return `${classes ?? ''} ${itemprop ?? ''} ${id === undefined || isAnchor(element) ? '' : id}`
    .split(/\s+/)
    .filter((name) => name && !STATEMENT.test(name))
    .flatMap((name) =>
      name
        .replace(/(?<=[a-z])(?=[A-Z])/g, '-')
        .toLowerCase()
        .replace(/[-_](?:with|without|has|no)[-_].*/, '')
        .split(/[^a-z0-9]+/),
    )
    .map((word) => word.replace(/(?<=^[a-z]+)\d$/, ''));
}

/** In a manual, an id such as `cookies` or `pagination` names the subject of a section, not its purpose. */
function isAnchor({ name, attribs, parent }: Element): boolean {
  if (/^(?:h\d|dt|a|code|tr)$/.test(name)) return true;
  if (name !== 'section' && attribs.class !== 'section') return false;
  if (attribs.id !== 'comments') return true;
  return parent !== null && isElement(parent) && (parent.name === 'section' || parent.attribs.class === 'section');
}
