// Turns the chunks that esbuild has split the command into, which are ES modules, into the scripts that
// src/cli/launcher.ts loads. Chunks that are needed together share a file, since opening one costs more than most do.
import { basename } from 'node:path';
import { parse } from 'acorn';
import { transform } from 'esbuild';
import { withFastSpreads } from './fast-spreads.mjs';
import { nodesOf } from './syntax.mjs';

const AS_SCRIPT = {
  platform: 'node',
  target: 'node20',
  format: 'cjs',
  // Names stay, for stack traces.
  minifyWhitespace: true,
  lineLimit: 500,
  supported: { 'dynamic-import': false },
  define: { 'import.meta.url': '__fileUrl' },
};

const CHUNK_IMPORT = /^import \{([^}]*)\} from ("\.\/[\w-]+\.js");$/gm;
const CHUNK_NAME = /"\.\/([\w-]+\.js)"/g;

/** The exports that a function assigns to, and that may therefore change once their chunk has loaded. */
export function changingExports(code) {
  const program = parse(code, { ecmaVersion: 'latest', sourceType: 'module' });
  const assigned = new Set();
  for (const { type, left, argument } of nodesOf(program, (node) => /Function/.test(node.type))) {
    const target = type === 'UpdateExpression' ? argument : type === 'AssignmentExpression' && left;
    // esbuild gives no local the name of a top-level variable.
    if (target && target.type !== 'MemberExpression') for (const { name } of nodesOf(target)) assigned.add(name);
  }
  const exported = program.body.flatMap((node) => (node.type === 'ExportNamedDeclaration' ? node.specifiers : []));
  return exported.filter(({ local }) => assigned.has(local.name)).map((specifier) => specifier.exported.name);
}

/** In a script, each use of an import would call a getter. One that never changes can be read once. */
function withConstantImports(code, changing) {
  return code.replace(CHUNK_IMPORT, (statement, names, chunk) => {
    const imported = names.split(',').map((name) => name.trim().split(' ')[0]);
    if (imported.some((name) => changing.get(basename(JSON.parse(chunk))).includes(name))) return statement;
    return `const {${names.replaceAll(' as ', ': ')}} = require(${chunk});`;
  });
}

/** A chunk, and all that it imports before it runs. */
function withImports(chunk, outputs) {
  const needed = new Set([chunk]);
  for (const path of needed) {
    for (const { kind, path: other, external } of outputs[path].imports) {
      if (kind === 'import-statement' && !external) needed.add(other);
    }
  }
  return [...needed];
}

/**
 * A file holds a list of chunks, and a chunk's place is written `./file#number`.
 * @param {import('esbuild').BuildResult} bundle
 * @param {string[]} packed Entry points. The chunks that one needs share a file, unless an earlier one has them.
 * @returns {Promise<{ files: Map<string, string>, placeOf(entryPoint: string): string }>} the code by file name
 */
export async function packChunks({ outputFiles, metafile: { outputs } }, packed) {
  const sources = new Map(outputFiles.map(({ path, text }) => [basename(path), text]));
  const changing = new Map([...sources].map(([name, code]) => [name, changingExports(code)]));
  const chunkOf = (entryPoint) => Object.keys(outputs).find((path) => outputs[path].entryPoint === entryPoint);

  const packs = new Map();
  const places = new Map();
  const together = packed.map((entryPoint) => withImports(chunkOf(entryPoint), outputs).map((path) => basename(path)));
  for (const names of [...together, ...Array.from(sources.keys(), (name) => [name])]) {
    const file = names[0];
    const members = names.filter((name) => !places.has(name));
    for (const [number, name] of members.entries()) places.set(name, `./${file}#${number}`);
    if (members.length > 0) packs.set(file, members);
  }

  async function asFunction(name) {
    const code = withConstantImports(withFastSpreads(sources.get(name)), changing);
    const placed = code.replace(CHUNK_NAME, (written, chunk) =>
      places.has(chunk) ? `"${places.get(chunk)}"` : written,
    );
    return `(function (module, exports, require, __fileUrl) {${(await transform(placed, AS_SCRIPT)).code}\n})`;
  }
  const files = new Map();
  for (const [file, members] of packs) files.set(file, `[${(await Promise.all(members.map(asFunction))).join(',\n')}]`);
  return { files, placeOf: (entryPoint) => places.get(basename(chunkOf(entryPoint))) };
}
