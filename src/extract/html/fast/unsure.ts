/** One instance serves every page: nobody reads its stack. */
export const UNSURE = new Error('This markup needs the full parser.');

/** Abandons the fast path. Always safe, since the full parser starts the page afresh. */
export function giveUp(): never {
  throw UNSURE;
}
