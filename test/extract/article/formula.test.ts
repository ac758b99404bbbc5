// Every page here is invented.
import { expect, test } from 'vitest';
import { Article } from '../../../src/extract/article/article.js';
import { markdownOf, markdownOfHtml } from '../../../src/extract/article/markdown.js';
import { parseHtml } from '../../../src/extract/html/parse.js';
import { textOf } from '../../../src/extract/html/text.js';

const MATHJAX = '<script src="/mathjax/tex-chtml.js"></script>';
const [x, two] = ['<mi>x</mi>', '<mn>2</mn>'];

test.each([
  ['<script type="math/tex">x^k</script>', '$x^k$'],
  ['<script type="math/tex; mode=display">a % first\n+ b</script>', '$$a + b$$'],
  [
    '<span class="MathJax_Preview">xk</span><span class="MathJax"><i>xk</i></span><script type="math/tex">x^k</script>',
    '$x^k$',
  ],
  [
    `<mjx-container class="MathJax CtxtMenu_Attached_0" display="true"><mjx-math>x2</mjx-math><mjx-assistive-mml><math><msup>${x}${two}</msup></math></mjx-assistive-mml></mjx-container>`,
    '$$x^2$$',
  ],
  [`<span class="MathJax" data-mathml><nobr>x2</nobr><math><msub>${x}${two}</msub></math></span>`, '$x_2$'],
  ['<mjx-container><svg><g data-latex="\\pi r"></g></svg></mjx-container>', '$\\pi r$'],
  [
    `<math>${x}<annotation encoding="application/x-tex">x_1</annotation></math><span class="katex-html">x1</span>`,
    '$x_1$',
  ],
  [`<math alttext="x'">${x}</math>`, "$x'$"],
  [
    `<math><mfrac><mn>1</mn><msqrt>${x}</msqrt></mfrac><mroot>${x}<mn>3</mn></mroot></math>`,
    '$\\frac{1}{\\sqrt{x}}\\sqrt[3]{x}$',
  ],
  [
    `<math><msubsup>${x}<mn>10</mn>${two}</msubsup><mi>sin</mi><mo>&#x2061;</mo>${x}</math>`,
    '$x_{10}^2\\operatorname{sin}x$',
  ],
  [
    `<math><mover>${x}<mo>^</mo></mover><mo>{</mo><mi mathvariant="double-struck">R</mi></math>`,
    '$\\hat{x}\\{\\mathbb{R}$',
  ],
  [
    `<math><mtable><mtr><mtd>${x}</mtd><mtd>${two}</mtd></mtr><mtr><mtd>${two}</mtd></mtr></mtable></math>`,
    '$\\begin{matrix}x & 2 \\\\ 2\\end{matrix}$',
  ],
  ['<span class="math">\\(a_{1} * \\beta\\)</span>', '$a_{1} * \\beta$'],
  [`${MATHJAX}\\[ a \\\\[2pt] b \\] or $\\alpha$, for $5 or $6`, '$$a \\\\[2pt] b$$ or $\\alpha$, for $5 or $6'],
  [`${MATHJAX}<code>\\(a\\)</code>`, '`\\(a\\)`'],
  ['\\(a\\)', '\\\\(a\\\\)'],
  ['<script type="math/tex"><img src=x>[a](b)`</script>', '$< img src=x>[a] (b)‘$'],
])('writes %s', (html, expected) => {
  const page = `<p>So ${html} holds.`;
  expect(markdownOfHtml(page, 'https://site.test/')).toBe(`So ${expected} holds.`);
  expect(markdownOf(new Article(parseHtml(page)).illustrated, 'https://site.test/')).toBe(`So ${expected} holds.`);
});

test("an article's text has its formulas as TeX", () => {
  const { body } = new Article(parseHtml(`<p>So <math><msup>${x}${two}</msup></math> holds.`));
  expect(textOf(body)).toBe('So x^2 holds.');
});
