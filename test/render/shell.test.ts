import { expect, it } from 'vitest';
import { isEmptyShell } from '../../src/render/shell.js';

const PROSE = 'An invented sentence about an invented book. '.repeat(5);
const isShell = (html) => isEmptyShell(Buffer.from(html));

it.each([
  '<div id=root></div><script src=/app.js></script>',
  `<TITLE>${PROSE}</TITLE><noscript>${PROSE}</noscript><p>Loading…</p><SCRIPT type=module>"<p>${PROSE}"</SCRIPT>`,
  `<!-- > ${PROSE} --><style>/* ${PROSE} */</style><script>start()`,
])('knows a shell: %#', (html) => expect(isShell(html)).toBe(true));

it.each([
  '',
  '<div id=root></div>',
  '<script type="application/ld+json">{}</script>',
  '<!-- <script src=/app.js></script> -->',
  `<script src=/app.js></script><p>${PROSE}`,
  '<'.repeat(400_000),
])('knows a page that is none: %#', (html) => expect(isShell(html)).toBe(false));
