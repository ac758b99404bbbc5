/** Memoizes a function of one string. Nothing is evicted, so keys must come from rules or code, never from a page. */
export function memoized<Value>(compute: (key: string) => Value): (key: string) => Value {
  const values = new Map<string, Value>();
  return (key) => {
    const known = values.get(key);
    if (known !== undefined) return known;
    if (!values.has(key)) values.set(key, compute(key));
    return values.get(key) as Value;
  };
}
