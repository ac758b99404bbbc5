// Every character with a meaning in HTML is ASCII. In UTF-8, an ASCII byte is never part of a longer character.

export const LESS_THAN = 0x3c;
export const GREATER_THAN = 0x3e;
export const SLASH = 0x2f;
export const HYPHEN = 0x2d;
export const EXCLAMATION_MARK = 0x21;

export const isSpace = (code: number): boolean =>
  code <= 0x20 && (code === 0x20 || code === 0x0a || code === 0x09 || code === 0x0d || code === 0x0c);

export const isLetter = (code: number): boolean => (code | 0x20) >= 0x61 && (code | 0x20) <= 0x7a;

export const endsName = (code: number): boolean => code === GREATER_THAN || code === SLASH || isSpace(code);

/** Gives 0 past the end, because an out-of-bounds read makes V8 deoptimize the function. */
export function byteAt(bytes: Buffer, at: number): number {
  return at < bytes.length ? (bytes[at] as number) : 0;
}

/** Whether `word`, which is in lower case, stands here in any case. */
export function hasWord(bytes: Buffer, at: number, word: string): boolean {
  for (let offset = 0; offset < word.length; offset++) {
    const code = byteAt(bytes, at + offset);
    if ((isLetter(code) ? code | 0x20 : code) !== word.charCodeAt(offset)) return false;
  }
  return true;
}

export function pastSpace(bytes: Buffer, from: number): number {
  let at = from;
  while (isSpace(byteAt(bytes, at))) at++;
  return at;
}
