import type { Element } from 'domhandler';
import { textOf } from '../html/text.js';
import { isElement } from '../html/tree.js';

// biome-ignore format: a table
const ACCENTS = new Map([
  ['^', 'hat'], ['ˆ', 'hat'], ['~', 'tilde'], ['˜', 'tilde'], ['¯', 'overline'], ['‾', 'overline'], ['―', 'overline'],
  ['→', 'vec'], ['\u20d7', 'vec'], ['˙', 'dot'], ['¨', 'ddot'],
]);
// biome-ignore format: a table
const FONTS = new Map([
  ['bold', 'mathbf'], ['bold-italic', 'boldsymbol'], ['double-struck', 'mathbb'], ['script', 'mathcal'],
  ['fraktur', 'mathfrak'],
]);

/** Presentation MathML as TeX. Its text alone would turn x² into x2, and ½ into 12. */
export function texOfMathml(element: Element): string {
  const { name, attribs } = element;
  const children = element.children.filter(isElement);
  if (/^(?:annotation|annotation-xml|mphantom)$/.test(name)) return '';
  if (children.length === 0) return tokenOf(element);
  const parts = children.map(texOfMathml);
  const [first = '', second = '', third = ''] = parts;
  const base = /^(?:.|\d+)$/u.test(first) ? first : `{${first}}`;
  switch (name) {
    case 'msup':
      return `${base}^${grouped(second)}`;
    case 'msub':
      return `${base}_${grouped(second)}`;
    case 'msubsup':
    case 'munderover':
      return `${base}_${grouped(second)}^${grouped(third)}`;
    case 'munder':
      return `\\underset{${second}}{${first}}`;
    case 'mover': {
      const accent = children[1] && ACCENTS.get(textOf(children[1]));
      return accent ? `\\${accent}{${first}}` : `\\overset{${second}}{${first}}`;
    }
    case 'mmultiscripts': {
      const at = children.findIndex((child) => child.name === 'mprescripts');
      return at < 0
        ? base + scriptsOf(parts.slice(1))
        : scriptsOf(parts.slice(at + 1)) + base + scriptsOf(parts.slice(1, at));
    }
    case 'mfrac':
      return Number.parseFloat(attribs.linethickness ?? '') === 0
        ? `{${first} \\atop ${second}}`
        : `\\frac{${first}}{${second}}`;
    case 'msqrt':
      return `\\sqrt{${parts.join('')}}`;
    case 'mroot':
      return `\\sqrt[${second}]{${first}}`;
    case 'mfenced':
      return (
        escaped(attribs.open ?? '(') +
        parts.join(attribs.separators?.trim().charAt(0) ?? ',') +
        escaped(attribs.close ?? ')')
      );
    case 'mtable':
      return `\\begin{matrix}${parts.join(' \\\\ ')}\\end{matrix}`;
    case 'mtr':
      return parts.join(' & ');
    default:
      return parts.join('');
  }
}

function tokenOf(token: Element): string {
  // U+2061 to U+2064 are invisible operators, such as the one between a function and its argument.
  const text = escaped(textOf(token).replace(/[\u2061-\u2064]/g, ''));
  const font = FONTS.get(token.attribs.mathvariant ?? '');
  if (!text) return '';
  if (font) return `\\${font}{${text}}`;
  if (token.name === 'mtext') return `\\text{${text}}`;
  return token.name !== 'math' && /^[a-z]{2,}$/i.test(text) ? `\\operatorname{${text}}` : text;
}

/** Subscripts and superscripts come in turns. */
function scriptsOf(scripts: string[]): string {
  return scripts.map((script, at) => (at % 2 === 0 ? `{}_{${script}}` : `^{${script}}`)).join('');
}

function grouped(tex: string): string {
  return /^[a-z\d]$/i.test(tex) ? tex : `{${tex}}`;
}

function escaped(text: string): string {
  return text.replace(/[\\{}%#&$_]/g, (sign) => (sign === '\\' ? '\\backslash ' : `\\${sign}`));
}
