// Tells when a rule has found nothing because of what the pages are, and not because of its selector.
import { type FieldRule, isJsonPath, sourcesIn } from '../config/job/rules.js';
import { namesTable } from './rule-tree.js';

/** `bodies` are those that the rule was tried on, named as `Diagnosis` names them. Undefined if one could suit it. */
export function adviceOnBodies(rule: FieldRule, bodies: string[]): string | undefined {
  const [source] = sourcesIn(rule);
  if (source === undefined || source === 'header' || bodies.length === 0) return undefined;
  const advices = bodies.map((body) => adviceOn(rule, source, body));
  if (advices.includes(undefined)) return undefined;
  return `The site answered with ${bodies.join(' and ')}. ${advices[0]}`;
}

function adviceOn(rule: FieldRule, source: string, body: string): string | undefined {
  switch (body) {
    case 'HTML':
    case 'XML':
      return source === 'json' && isJsonPath(rule.json ?? '')
        ? 'A path alone reads only JSON: check the URL, or name the element that holds the JSON with css.'
        : undefined;
    case 'JSON':
      return rule.json !== undefined || source === 'jsonld' || source === 'js'
        ? undefined
        : 'Use a path such as $.items[*], or { json: $.html, css: .card } for HTML inside it.';
    case 'a table':
      return namesTable(rule) ? undefined : 'Read it with "each: tr" and column.';
    default:
      return source === 'js' && /^text\/|script/.test(body)
        ? undefined
        : 'Selectors and paths read HTML, XML and JSON. Read CSV or XLSX with "each: tr" and column, and other text with match or matchAll.';
  }
}
