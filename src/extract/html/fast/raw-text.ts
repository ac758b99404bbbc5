// Finds the end of a raw text element, such as `script` or `style`.
import { byteAt, endsName, hasWord, LESS_THAN, SLASH } from './bytes.js';
import { giveUp } from './unsure.js';

function nextOpening(bytes: Buffer, from: number): number {
  const at = bytes.indexOf(LESS_THAN, from);
  return at < 0 ? giveUp() : at;
}

function hasName(bytes: Buffer, at: number, name: string): boolean {
  return hasWord(bytes, at, name) && endsName(byteAt(bytes, at + name.length));
}

function hasEndTag(bytes: Buffer, at: number, name: string): boolean {
  return byteAt(bytes, at + 1) === SLASH && hasName(bytes, at + 2, name);
}

/** Where the end tag begins. */
export function rawTextEnd(bytes: Buffer, start: number, name: string): number {
  for (let at = nextOpening(bytes, start); ; at = nextOpening(bytes, at + 1)) {
    if (hasEndTag(bytes, at, name)) return at;
    if (name !== 'script' || !hasWord(bytes, at, '<!--')) continue;
    at = commentedEnd(bytes, at + '<!'.length);
    if (bytes[at] === LESS_THAN) return at;
  }
}

/**
 * Between `<!--` and `-->` a script may write another one, whose `</script>` is then only text. Gives the place of
 * that `-->`, or of the script's own end tag if it comes first.
 */
function commentedEnd(bytes: Buffer, start: number): number {
  let isNested = false;
  for (let at = start; at < bytes.length; at++) {
    if (bytes[at] !== LESS_THAN) {
      if (hasWord(bytes, at, '-->')) return at;
    } else if (hasEndTag(bytes, at, 'script')) {
      if (!isNested) return at;
      isNested = false;
    } else if (hasName(bytes, at + 1, 'script')) isNested = true;
  }
  return giveUp();
}
