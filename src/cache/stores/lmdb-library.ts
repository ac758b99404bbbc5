// The bundled command has a quicker stand-in for this file: see scripts/lean-libraries.mjs.
import { createRequire } from 'node:module';

/** The CommonJS build is one file, and the checking process can load it too. */
export function loadLmdb(): typeof import('lmdb') {
  return createRequire(import.meta.url)('lmdb');
}
