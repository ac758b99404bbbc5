import { expect, test } from 'vitest';
import { styleFor } from '../../src/report/style.js';

test.each([
  [{ isTTY: true }, {}, '\u001b[31mx\u001b[39m'],
  [{ isTTY: true }, { NO_COLOR: '' }, '\u001b[31mx\u001b[39m'],
  [{ isTTY: true }, { NO_COLOR: '1' }, 'x'],
  [{ isTTY: true }, { TERM: 'dumb' }, 'x'],
  [{}, {}, 'x'],
])('stream %j with %j', (stream, env, painted) => expect(styleFor(stream, env).red('x')).toBe(painted));
