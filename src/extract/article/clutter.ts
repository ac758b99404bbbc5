// What an element's tag, role and names say about it, before its text is weighed.
import type { Element } from 'domhandler';
import { textOf } from '../html/text.js';
import { isElement } from '../html/tree.js';

const setOf = (words: string): Set<string> => new Set(words.split(/\s+/));

const UNSHOWN = setOf(`head title script style noscript template iframe noembed noframes svg canvas object embed audio
  video map select textarea datalist dialog`);
const HIDING_STYLE = /display\s*:\s*none|visibility\s*:\s*hidden/i;
const HIDING_CLASS = /(?:^|\s)(?:sr-only|visually-?hidden|screen-reader-text|element-invisible|katex-html)(?:\s|$)/i;

const FURNITURE_TAGS = setOf('nav aside footer menu button label search');
const FURNITURE_ROLES = setOf(
  'navigation banner complementary contentinfo menu menubar search dialog alertdialog toolbar tablist tooltip',
);

/** Parts of a site that hold much text of their own, and may outweigh the article. */
const RIVAL_WORDS =
  setOf(`comment comments commentlist disqus respond replies sidebar footer related relatedposts recommended
  recommendations trending popular cookie cookies consent gdpr modal popup outbrain taboola newsletter`);

const ADVERT_WORDS = setOf(`ad ads adv advert adverts advertisement advertising adsense adsbygoogle adslot adunit adbox
  dfp sponsor sponsored werbung anzeige publicidad`);

const FURNITURE_WORDS =
  setOf(`promo promotion banner nav navbar navigation menu breadcrumb breadcrumbs pagination pager toc toolbar
  masthead share shares sharing sharedaddy social subscribe subscription signup login paywall cta donate
  byline author authors bio meta metadata timestamp dateline date tags rating feedback teaser recirc rail
  nocontent noprint print disclaimer disclosure copyright skip editsection headerlink`);

const CAPTION_WORDS = setOf('caption captions credit credits gallery slideshow carousel');
const NOTE = /note|tip|warning|caution|danger|important|admonition|callout/i;

/** Classes that state a fact about a post or a layout, such as `tag-social` and `has-sidebar`. */
const STATEMENT = /^(?:tag|category|has|with|no|is|not|format|type|status|language|lang)[-_]|[:[]/;

export type Kind = 'rival' | 'advert' | 'furniture' | 'caption';

/** Whether a reader sees nothing of it. A closed tab is one click away, so it counts as seen. */
export function isUnshown({ name, attribs }: Element): boolean {
  if (UNSHOWN.has(name)) return true;
  if (attribs.role === 'tabpanel' || name === 'body' || name === 'html') return false;
  return (
    (attribs.hidden !== undefined && attribs.hidden !== 'until-found') ||
    (attribs.style !== undefined && HIDING_STYLE.test(attribs.style)) ||
    (attribs.class !== undefined && HIDING_CLASS.test(attribs.class))
  );
}

/** Undefined for what may well be a part of the article. */
export function kindOf(element: Element): Kind | undefined {
  const { name, attribs } = element;
  if (name === 'body' || name === 'html' || isMain(element)) return undefined;
  if (name === 'header' && (element.parent as Element).name === 'body') return 'furniture';
  if (name === 'figcaption') return 'caption';
  if (name === 'aside' && NOTE.test(`${attribs.class} ${attribs.role}`)) return undefined;
  if (name === 'footer' && (element.parent as Element).name === 'blockquote') return undefined;
  if (name === 'button' && /^h\d$/.test((element.parent as Element).name)) return undefined;
  if (FURNITURE_TAGS.has(name) || FURNITURE_ROLES.has(attribs.role ?? '')) return 'rival';
  const words = nameWordsOf(element);
  if (words.some((word) => RIVAL_WORDS.has(word))) return 'rival';
  if (words.some((word) => ADVERT_WORDS.has(word)) || isLabelledAdvert(element)) return 'advert';
  if (words.some((word) => CAPTION_WORDS.has(word))) return 'caption';
  return words.some((word) => FURNITURE_WORDS.has(word)) ? 'furniture' : undefined;
}

/** The sign beside a heading that links to the heading itself. */
export function isPermalink(element: Element): boolean {
  const { name, attribs } = element;
  return (
    name === 'a' &&
    /#/.test(attribs.href ?? '') &&
    /^[#¶§🔗\p{Cf}\p{Co}]?$/u.test(textOf(element)) &&
    !element.children.some((child) => isElement(child) && child.name === 'img')
  );
}

/** The name is as common on a wrapper of the article and its sidebar as on the sidebar. */
export function mayBeLayout({ name, attribs }: Element): boolean {
  return name === 'div' && /sidebar/i.test(`${attribs.class} ${attribs.id}`);
}

export function isMain({ name, attribs }: Element): boolean {
  return name === 'main' || attribs.role === 'main';
}

/** Whether the page's author called it the article's text. */
export function isNamedBody({ attribs }: Element): boolean {
  return /articleBody|(?:article|entry|post|story|news|markdown)[-_]{0,2}(?:body|content|text)(?![\w-])/i.test(
    `${attribs.itemprop} ${attribs.class} ${attribs.id}`,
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
