// What a field takes from one match, before its pattern, its map and its type.
import type { Element, ParentNode } from 'domhandler';
import type { FieldRule, Json } from '../../config/job/rules.js';
import { articleCode } from '../article/load.js';
import { isJsonObject } from '../data/json.js';
import { markupOf } from '../html/serialize.js';
import { figuresOf, rawTextOf, textOf, withoutBreakHints, withoutHidden } from '../html/text.js';
import { attributeOf, findElements, isElement } from '../html/tree.js';
import { attributeMatch, type Match, type ValueMatch } from '../match.js';
import { isNoscript, parseFragment } from '../selectors/noscript.js';
import { NumberCell } from '../sheets/sheet.js';
import type { PageSources } from '../sources.js';
import { withoutTags } from '../structured/graph.js';
import { priceTextOf } from '../values/price-text.js';
import { isPlaceholder, largestIn, ownUrlOf, urlOf } from './element-url.js';
import { hasPattern, textForPatterns } from './patterns.js';

/** Attributes that people read. Any other may be a token or an address, which has to stay exact. */
const PROSE_ATTRIBUTE = /^(?:alt|title|content|label|placeholder|aria-label)$/i;

/** `52.520`, or several such, as in `52.520,13.405`. */
const BARE_NUMERALS = /^[\s[(]*[-+]?\d+\.\d+(?:[\s,;]+[-+]?\d+\.\d+)*[\s\])]*$/;

export function contentOf(match: Match, rule: FieldRule, sources: PageSources): ValueMatch | undefined {
  // If a path has found data, `attr` says where the JSON was, and is not read again.
  const attribute = rule.json === undefined || match.node ? rule.attr : undefined;
  const holder = match.node ?? match.owner;
  if (attribute === undefined) return match.node ? inNode(match.node, rule, sources) : inValue(match, rule, sources);
  const found = holder && isElement(holder) ? attributeIn(holder, attribute, rule) : undefined;
  return found && inValue(found, rule, sources);
}

/** Programs write a number with a point, whatever the language of the page. */
export function isMachineNumeral(match: ValueMatch, isXml: boolean): boolean {
  return (isXml || match.raw === undefined || isDataAttribute(match)) && BARE_NUMERALS.test(String(match.value));
}

function isDataAttribute({ attribute, owner }: ValueMatch): boolean {
  if (attribute === undefined || /^(?:alt|title|label|placeholder|aria-label|aria-valuetext)$/i.test(attribute))
    return false;
  const isInput = attribute === 'value' && owner && isElement(owner) && owner.name === 'input';
  // What a text box holds is shown to people.
  return !isInput || !/^(?:text|tel|search|)$/i.test(owner.attribs.type ?? '');
}

function attributeIn(element: Element, name: string, rule: FieldRule): ValueMatch | undefined {
  // A `column` rule cannot add a selector, so the attribute is looked for inside the cell.
  const hasIt = (candidate: Element): boolean => attributeOf(candidate, name) !== undefined;
  const [owner = element] = rule.column === undefined ? [] : findElements([element], hasIt, 1);
  const value = attributeOf(owner, name) ?? (name === 'src' && wantsUrl(rule) ? ownUrlOf(owner) : undefined);
  return value === undefined ? undefined : attributeMatch(owner, name, value);
}

function inNode(found: ParentNode, rule: FieldRule, sources: PageSources): ValueMatch | undefined {
  const text = (value: string): ValueMatch => ({ value, raw: value });
  if (rule.as === 'html') return text(markupOf(found.children, sources.isXml).trim());
  const isFigure = rule.as === 'number' || rule.as === 'price';
  if (found instanceof NumberCell && isFigure && !rule.map && !rule.locale && !hasPattern(rule))
    return { value: found.number };
  const node = rule.column !== undefined && isElement(found) && !wantsUrl(rule) ? withoutHidden(found) : found;
  // Patterns, maps and formats are written for the text as it is seen. But `replace` alone edits a link's URL.
  if (hasPattern(rule) && !takesWholeUrl(rule) && rule.as !== 'markdown')
    return text(textForPatterns(rule, { node }, sources.patterns));
  const shown = isNoscript(node) ? parseFragment(rawTextOf(node)) : node;
  if (rule.as === 'markdown') {
    // A feed holds its HTML as text.
    const isEscaped = sources.isXml && !node.children.some(isElement);
    return text(markdownFrom(isEscaped ? rawTextOf(node) : shown, sources));
  }
  if (rule.map || rule.format) return text(textOf(shown));
  if (rule.as === 'number') return text(figuresOf(shown));
  const element = isElement(shown) ? shown : undefined;
  if (rule.as === 'price') {
    const exact = element?.attribs.content;
    return element && exact?.trim() ? attributeMatch(element, 'content', exact) : text(priceTextOf(shown));
  }
  if (!wantsUrl(rule)) return text((rule.as === 'date' ? element?.attribs.datetime : undefined) ?? textOf(shown));
  const url = element && urlOf(element);
  if (url !== undefined) return text(url);
  // A cell that says "No agenda" has no link, though the words would make a relative URL.
  const words = textOf(shown);
  return (rule.as === 'file' || rule.column !== undefined) && !/^\S*(?:\/\S*\/|\.\w)\S*$|^\//.test(words)
    ? undefined
    : text(words);
}

function inValue(match: ValueMatch, rule: FieldRule, sources: PageSources): ValueMatch {
  const { value, attribute, owner, unfold } = match;
  if (unfold && isJsonObject(value)) {
    // schema.org allows an object where a text or a URL is expected.
    const plain = wantsUrl(rule) ? (value.url ?? value.contentUrl ?? value['@id']) : rule.as === 'text' && value.name;
    const [first] = plain ? unfold(plain) : [];
    return typeof first === 'string' ? inValue({ value: first, unfold }, rule, sources) : match;
  }
  if (typeof value !== 'string' || rule.as === 'html') return match;
  if (rule.as === 'markdown') return { ...match, value: markdownFrom(value, sources) };
  if (unfold) return { ...match, value: withoutTags(value) };
  if (attribute === undefined) return match;

  // `disabled` and `disabled="disabled"` are how HTML says true.
  const isSet = value === '' || value.toLowerCase() === attribute.toLowerCase();
  if (rule.as === 'boolean' && isSet && !hasPattern(rule) && !rule.map) return { value: true };
  if (wantsUrl(rule) && attribute === 'src' && isPlaceholder(value) && owner && isElement(owner)) {
    return { ...match, value: ownUrlOf(owner) ?? value };
  }
  if (takesWholeUrl(rule) && /srcset$/i.test(attribute)) return { ...match, value: largestIn([value]) ?? '' };
  return PROSE_ATTRIBUTE.test(attribute) && !wantsUrl(rule) ? { ...match, value: withoutBreakHints(value) } : match;
}

function markdownFrom(html: ParentNode | string, { baseUrl, budget }: PageSources): string {
  budget?.spendAll();
  const { markdownOf, markdownOfHtml } = articleCode();
  return typeof html === 'string' ? markdownOfHtml(html, baseUrl) : markdownOf(html, baseUrl);
}

export function wantsUrl({ as }: FieldRule): boolean {
  return as === 'url' || as === 'file';
}

/** Whether a field wants a URL, and has no pattern to cut it out of a text. */
function takesWholeUrl(rule: FieldRule): boolean {
  return wantsUrl(rule) && (rule.match ?? rule.matchAll ?? rule.split) === undefined;
}

export function isBlank(value: Json): boolean {
  return value === null || value === '' || (Array.isArray(value) && value.length === 0);
}
