import { compilePattern } from '../../config/job/rules.js';
import { messageOf } from '../../errors.js';

export function checkReplace(patterns: string[]): string | undefined {
  // An object lists such keys first, whatever order they were written in.
  const number = patterns.length > 1 ? patterns.find((pattern) => /^(?:0|[1-9]\d*)$/.test(pattern)) : undefined;
  if (number) return `a pattern of digits alone would lose its turn. Write '(?:${number})'`;
  return patterns.map(checkPattern).find(Boolean);
}

export function checkSplit(pattern: string): string | undefined {
  const isEmpty = compilePattern(pattern).test('');
  return checkPattern(pattern) ?? (isEmpty ? 'it matches an empty text, so it would cut anywhere' : undefined);
}

function checkPattern(pattern: string): string | undefined {
  const sign = /^ ?([.|]) ?$/.exec(pattern)?.[1];
  if (sign) return `${sign} has a meaning in a regular expression. For the character itself, write '[${sign}]'`;
  try {
    compilePattern(pattern);
    return undefined;
  } catch (error) {
    return `expected a regular expression (${messageOf(error)})`;
  }
}
