/** Rejects with `late()` unless `work` ends in time. */
export function within<Result>(ms: number, work: Promise<Result>, late: () => Error): Promise<Result> {
  return new Promise((resolve, reject) => {
    const timer = setTimeout(() => reject(late()), ms);
    work.then(resolve, reject).finally(() => clearTimeout(timer));
  });
}

/** Whether `work` succeeded in time. */
export function succeeds(ms: number, work: Promise<unknown>): Promise<boolean> {
  return within(ms, work, () => new Error('late')).then(
    () => true,
    () => false,
  );
}
