// Loaded by warm runs: a library is loaded only once a rule asks for it.
import { createRequire } from 'node:module';

/**
 * Loads a library synchronously on first use. The config's check needs these too, and cannot wait for an `import()`.
 */
export function onFirstUse<Library, Ready = Library>(
  name: string,
  prepare: (library: Library) => Ready = (library) => library as unknown as Ready,
): () => Ready {
  let ready: Ready | undefined;
  return () => {
    ready ??= prepare(createRequire(import.meta.url)(name) as Library);
    return ready;
  };
}
