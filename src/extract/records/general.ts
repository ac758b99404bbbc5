import type { Json } from '../../config/job/rules.js';
import { webUrl } from '../../url.js';
import { articleCode } from '../article/load.js';
import { type GENERAL_FIELDS, mediaTypeOf, type PageContent } from '../extraction.js';
import { textOf } from '../html/text.js';
import { type ElementTest, findElements, isHtmlElement } from '../html/tree.js';
import type { PageSources } from '../sources.js';

/** The default record of a page, for a job that declares none. */
export function generalRecord(page: PageContent, sources: PageSources, withMarkdown = false): Record<string, Json> {
  const facts = factsOf(page, sources);
  if (!withMarkdown) return facts;
  const [body] = sources.root ? sources.find({ article: 'body', as: 'markdown' }, sources.root, false) : [];
  return { ...facts, markdown: body?.node ? articleCode().markdownOf(body.node, sources.baseUrl) : null };
}

function factsOf(page: PageContent, sources: PageSources): Record<(typeof GENERAL_FIELDS)[number], Json> {
  const nodes = sources.root?.node?.children ?? [];
  const text = (test: ElementTest): string | undefined =>
    findElements(nodes, (element) => test(element) && textOf(element) !== '', 1).map(textOf)[0];
  const attribute = (name: string, test: ElementTest): string | undefined =>
    findElements(nodes, test, 1)[0]?.attribs[name]?.trim() || undefined;
  const inFeed = (...names: string[]): string | undefined =>
    sources.isXml ? text(({ name }) => names.includes(name)) : undefined;
  const meta = (...names: string[]): string | undefined => names.flatMap((name) => sources.metaTags.get(name) ?? [])[0];
  const absolute = (url: string | undefined): string | null => (url && webUrl(url, sources.baseUrl)?.href) ?? null;

  const h1 = text(({ name }) => name === 'h1');
  const title = text((element) => isHtmlElement(element, 'title')) ?? meta('og:title', 'twitter:title');
  const isHtmlRoot: ElementTest = ({ name }) => name === 'html';
  const language = attribute('lang', isHtmlRoot) ?? attribute('xml:lang', isHtmlRoot);
  const isCanonical: ElementTest = ({ name, attribs }) => name === 'link' && /\bcanonical\b/i.test(attribs.rel ?? '');
  return {
    status: page.status,
    title: title ?? inFeed('title') ?? h1 ?? null,
    description:
      meta('description', 'og:description', 'twitter:description') ?? inFeed('description', 'subtitle') ?? null,
    h1: h1 ?? null,
    language: language ?? meta('content-language', 'og:locale')?.replace('_', '-') ?? inFeed('language') ?? null,
    canonical: absolute(attribute('href', isCanonical) ?? meta('og:url')),
    image: absolute(meta('og:image', 'twitter:image')),
    contentType: mediaTypeOf(page.contentType) || null,
  };
}
