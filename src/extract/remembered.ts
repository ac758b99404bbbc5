/** For keys that come from rules or code. Nothing is ever forgotten, so none may come from a page. */
export function remembered<Value>(compute: (key: string) => Value): (key: string) => Value {
  const values = new Map<string, Value>();
  return (key) => {
    const known = values.get(key);
    if (known !== undefined) return known;
    if (!values.has(key)) values.set(key, compute(key));
    return values.get(key) as Value;
  };
}
