// Remembers a function's results between runs: node examples/memoize.mjs URL
import { memoize } from 'warmcrawl';

async function measure(url) {
  const response = await fetch(url);
  return { bytes: (await response.arrayBuffer()).byteLength, at: new Date() };
}

const sizeOf = memoize(measure, { store: 'disk', name: 'size', ttl: '1h' });
console.log(await sizeOf(process.argv[2]));
console.log(sizeOf.info());
