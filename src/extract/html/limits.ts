import { PageError } from '../../errors.js';

/** The deepest nesting of elements, counting `html`. Selectors and serialisers recurse once for each level. */
export const MAX_DEPTH = 512;

/** The most attributes on one HTML tag. */
export const MAX_ATTRIBUTES = 1024;

/** The most elements in one HTML page. */
export const MAX_ELEMENTS = 1_000_000;

export function limitError(fault: string): PageError {
  return new PageError('extraction', `the page ${fault}, so it was not parsed; exclude its URL to skip it`);
}

export function tooDeepError(): PageError {
  return limitError(`nests elements more than ${MAX_DEPTH} deep`);
}
