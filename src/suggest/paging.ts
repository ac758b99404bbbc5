// Finds the link to a listing's next page.
import type { Element } from 'domhandler';
import type { FollowRule } from '../config/job/follow.js';
import { textOf } from '../extract/html/text.js';
import { findElements, isElement } from '../extract/html/tree.js';
import { hostOf, webUrl } from '../url.js';
import { wordsOf } from './names.js';
import type { Sample } from './sample.js';
import { ancestorsOf, byCost, classesOf, namesOf, quoted, type Selector, selectorsFor } from './selectors.js';
import { snippetsIn } from './snippets.js';

export interface NextPage {
  url: string;
  /** The rules that give just this URL, the best first. */
  rules: FollowRule[];
}

/** "Next" in many languages, to which `NEXT_WORDS` adds "page" and the like. */
const NEXT = `next older weiter vor nächsten? ältere suivante? siguientes? próxim[ao] seguinte següent successiv[aoei] prossima
  avanti volgende następna dalej další ďalšia következő următoarea? sonraki ileri nästa næste neste seuraava επόμεν[ηο]
  далее дальше впер[её]д следующая наступна далі selanjutnya berikutnya tiếp sau التال[يی]ة? הבא بعدی
  次へ 次のページへ? 下一?[页頁] 다음`;
const FILLER = `go to the zur la page pagina página seite strona strana stránka oldal sayfa sida side sivu σελίδα страница
  сторінка halaman trang الصفحة 페이지 results posts entries beiträge \\d+`;
const anyOf = (words: string): string => `(?:${words.split(/\s+/).join('|')})`;
const NEXT_WORDS = new RegExp(`^(?:(?:${anyOf(FILLER)} )*${anyOf(NEXT)}(?: ${anyOf(FILLER)})*|(?:load|show) more)$`);
const PAGE_NUMBER = /(?:[?&]pg?=|\b(?:paged?|pagina|seite)[=/-])(\d+)/i;
/** Where a link's words end in an arrow, its address need not call the number a page. */
const LAST_NUMBER = /[=/_-](\d+)(?:\/|\.html?)?$/;
const ARROW = /^[›>→❯▶]$/;
const DOUBLE_ARROW = /^(?:»|>>)$/;

export function findNextPage(page: Sample): NextPage | undefined {
  return nextPagesOf(page).next().value ?? undefined;
}

/** The likeliest first. A calendar or a slide show has such links too, which only the linked page can tell. */
export function* nextPagesOf(page: Sample): Generator<NextPage, void> {
  const urlOf = (href: string | undefined): string | undefined => {
    const url = href && !href.startsWith('#') ? webUrl(href, page.baseUrl)?.href : undefined;
    return url && url !== page.url && hostOf(url) === hostOf(page.url) ? url : undefined;
  };
  const root = page.scope.node;
  if (!root) return yield* nextInData(page, urlOf);

  const links = findElements(
    root.children,
    ({ name, attribs }) => (name === 'a' || name === 'link') && urlOf(attribs.href) !== undefined,
  );
  const rated = links.map((link) => ({ link, cost: doubtOf(link, page.url) })).filter(({ cost }) => cost < Infinity);
  for (const { link } of rated.sort(byCost).slice(0, 8)) {
    const url = urlOf(link.attribs.href) as string;
    const rules = selectorsOfNext(link)
      .map(({ css }) => ({ css }))
      .filter((rule) => page.links([rule]).join() === url);
    if (rules.length > 0) yield { url, rules };
  }
}

function nextInData(page: Sample, urlOf: (href: string) => string | undefined): NextPage[] {
  for (const { text, data, path = [] } of snippetsIn(page)) {
    const isNext = path.length <= 4 && wordsOf(path.slice(-2).join(' ')).includes('next');
    const url = isNext && /^(?:https?:|[/?])|\?\w+=/.test(text) ? urlOf(text) : undefined;
    if (url && data) return [{ url, rules: [{ json: data.at(path).json as string }] }];
  }
  return [];
}

const wordsIn = (text: string | undefined): string =>
  (text ?? '')
    .toLowerCase()
    .replace(/[^\p{L}\p{N}]+/gu, ' ')
    .trim();
const altOf = (link: Element): string | undefined =>
  findElements(link.children, ({ name }) => name === 'img', 1)[0]?.attribs.alt;
const saysNext = (names: string): boolean => wordsOf(names).includes('next');

/** Whether a rule's text has the names or the words of a link to the next page. */
export function namesPaging(rule: string): boolean {
  return /next|pag|more|older/i.test(rule) || rule.split(/["'()]/).some((part) => NEXT_WORDS.test(wordsIn(part)));
}

/** The rank of the best sign that a link leads to the next page, from 0 for the surest. Infinite if it has none. */
function doubtOf(link: Element, from: string): number {
  const { rel = '', title, 'aria-label': label } = link.attribs;
  if (/\bnext\b/i.test(rel)) return link.name === 'a' ? 0 : 1;
  if (link.name !== 'a') return Infinity;
  const text = textOf(link);
  const [parent] = ancestorsOf(link);
  if ([text || altOf(link), title, label].some((it) => NEXT_WORDS.test(wordsIn(it)))) return 2;
  if (
    text.length < 20 &&
    [link, parent, ...link.children.filter(isElement)].some((it) => saysNext(`${it?.attribs.class} ${it?.attribs.id}`))
  )
    return 3;
  if (ARROW.test(text)) return 4;
  if (markBefore(link)) return 5;
  if (DOUBLE_ARROW.test(text)) return 6;
  // In any language, the address may say that this is the page after the present one.
  const numberIn = (url = ''): number =>
    Number((PAGE_NUMBER.exec(url) ?? (/[›→»]$/.test(text) ? LAST_NUMBER.exec(url) : null))?.[1] ?? 1);
  if (/^\D{1,30}$/.test(text) && numberIn(link.attribs.href) === numberIn(from) + 1) return 7;
  return /^more$/i.test(wordsIn(text)) && /\b(?:p|page|offset|after)[=/]/.test(link.attribs.href ?? '') ? 7 : Infinity;
}

/** In a pager, the number before this link's, if it is marked as the current page. */
function markBefore(link: Element): { mark: Element; item: Element } | undefined {
  const text = textOf(link);
  if (!/^\d{1,4}$/.test(text)) return undefined;
  for (const item of [link, ...ancestorsOf(link).slice(0, 1)]) {
    let mark = item.prev;
    while (mark && !('attribs' in mark)) mark = mark.prev;
    if (!mark || Number.parseInt(textOf(mark), 10) !== Number(text) - 1) continue;
    const isLink = findElements([mark], ({ attribs }) => attribs.href !== undefined, 1).length > 0;
    if (!isLink || marksOf(mark).length > 0) return { mark, item };
  }
  return undefined;
}

function marksOf(mark: Element): string[] {
  const own = classesOf(mark)
    .filter((name) => /^[\w-]*(?:active|current|selected)[\w-]*$/i.test(name))
    .map((name) => `.${name}`);
  if (mark.attribs['aria-current'] !== undefined) own.push('[aria-current]');
  return [
    ...own,
    ...mark.children.flatMap((child) =>
      'attribs' in child ? marksOf(child).map((css) => `${mark.name}:has(${css})`) : [],
    ),
  ];
}

/** Selectors that say "next" come first. Any other may also match "previous", which shows only on the second page. */
function selectorsOfNext(link: Element): Selector[] {
  const text = textOf(link);
  const holders = ancestorsOf(link)
    .slice(0, 4)
    .flatMap((holder) => namesOf(holder).slice(0, 1))
    .sort(byCost);
  const within = (css: string, cost: number): Selector[] => [
    { css, cost },
    ...holders.map((holder, index) => ({ css: `${holder.css} ${css}`, cost: cost + 0.5 + index / 10 })),
  ];
  const found = selectorsFor(link, undefined).map(({ css, cost, isPositional }) => ({
    css,
    cost: cost + (isPositional ? 8 : saysNext(css) ? 0 : 3),
  }));
  const numbered = markBefore(link);
  if (numbered) {
    const { mark, item } = numbered;
    const rest = item === link ? 'a' : `${item.name} a`;
    const bare = item === link ? mark.name : `${mark.name}:not(:has(a))`;
    for (const css of [...marksOf(mark), bare])
      found.push(...within(`${css} + ${rest}`, css === bare ? 8 : 6).slice(1));
  } else if (text) {
    // An item's title may hold the same word, so this selector is costly unless it is within a named element.
    const css = `a:contains(${quoted(/\p{L}[\p{L} ]*\p{L}/u.exec(text)?.[0] ?? text)})`;
    found.push(
      { css, cost: 16 },
      ...holders.map((holder) => ({
        css: `${holder.css} ${css}`,
        cost: /^[.#]|^nav/.test(holder.css) ? holder.cost + 4 : 15.5,
      })),
    );
  }
  if (link.attribs.title) found.push({ css: `a[title=${quoted(link.attribs.title)}]`, cost: 7 });
  const alt = altOf(link);
  if (alt) found.push({ css: `a:has(img[alt=${quoted(alt)}])`, cost: 7 });
  return found.sort(byCost).filter(({ css }, index) => index < 20 || css.includes(':contains'));
}

/** The best rule that also leads on from the second page, and not back. */
export function nextRule({ rules }: NextPage, second: Sample | undefined): FollowRule {
  const onward = second ? [...nextPagesOf(second).map(({ url }) => url)] : [];
  const leadsTo = (urls: string[]): FollowRule | undefined =>
    rules.find((rule) => urls.includes(second?.links([rule]).join() ?? ''));
  return leadsTo(onward) ?? leadsTo(['']) ?? (rules[0] as FollowRule);
}
