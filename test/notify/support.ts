import { expect } from 'vitest';
import { nightly, startStall } from '../support/nightly.js';
import { startReceiver } from '../support/receiver.js';

/** A stall after its first night, which must have told nobody. `told` runs a night and gives its messages' bodies. */
export async function watchedStall(rule, { count = 12, config = {} } = {}) {
  const [stall, receiver] = [await startStall(count), await startReceiver()];
  const job = { ...stall.job, notify: { via: 'slack', to: receiver.url, ...rule } };
  const runs = nightly(job, { config: { http: { retries: 0 }, ...config } });
  await runs.run();
  expect(receiver.take()).toEqual([]);
  async function told(...args) {
    await runs.night(...args);
    return receiver.take().map(({ body }) => JSON.parse(body));
  }
  const texts = async (...args) => (await told(...args)).map(({ text }) => text);
  return { ...stall, ...runs, job, receiver, told, texts };
}
