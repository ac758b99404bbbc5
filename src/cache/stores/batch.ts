/**
 * Gathers the keys that are asked for in one go, and reads them with one call for every `size` of them.
 * `readMany` gives its values in the order of the keys.
 */
export function batchReads<Value>(
  size: number,
  readMany: (keys: string[]) => Promise<Value[]>,
): (key: string) => Promise<Value> {
  let open: { keys: string[]; values: Promise<Value[]> } | undefined;

  function begin(): NonNullable<typeof open> {
    const keys: string[] = [];
    // `nextTick` runs after the pending promise callbacks, so every waiting visit has added its key by then.
    const values = new Promise((resolve) => process.nextTick(resolve)).then(() => {
      if (open?.keys === keys) open = undefined;
      return readMany(keys);
    });
    return { keys, values };
  }

  return async (key) => {
    if (!open || open.keys.length === size) open = begin();
    const at = open.keys.push(key) - 1;
    return (await open.values)[at] as Value;
  };
}
