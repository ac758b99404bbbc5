/** Whether JSON gives the value back as it is. */
export function isPlain(value: unknown): boolean {
  if (typeof value === 'number') return Number.isFinite(value) && !Object.is(value, -0);
  if (typeof value !== 'object') return typeof value === 'string' || typeof value === 'boolean';
  if (Array.isArray(value)) return [...value].every(isPlain);
  return value === null || (Object.getPrototypeOf(value) === Object.prototype && Object.values(value).every(isPlain));
}
