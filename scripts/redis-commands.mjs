// The Redis client builds a method for each of its 800 or so command names when it loads, which takes longer than
// reading a thousand cached pages. The bundled command keeps only the names that some code in it mentions.
import { readdirSync, readFileSync } from 'node:fs';
import { join } from 'node:path';

const CLIENT = 'node_modules/@redis/client/dist/lib';
const CALLERS = ['src', CLIENT, 'node_modules/@keyv/redis/dist', 'node_modules/bullmq/dist/cjs/classes'];

/** @returns {Set<string>} every name that follows a dot, which is more than are commands */
function mentionedNames() {
  const files = CALLERS.flatMap((folder) =>
    readdirSync(folder, { recursive: true })
      .map(String)
      .filter((name) => /(?<!\.d)\.[jt]s$/.test(name) && !/^commands[\\/]/.test(name))
      .map((name) => join(folder, name)),
  );
  return new Set(files.flatMap((file) => readFileSync(file, 'utf8').match(/(?<=\.)\w+/g) ?? []));
}

/** @type {import('esbuild').Plugin} */
export const onlyMentionedRedisCommands = {
  name: 'only-mentioned-redis-commands',
  setup(build) {
    build.onLoad({ filter: /@redis[\\/]client[\\/]dist[\\/]lib[\\/]commands[\\/]index\.js$/ }, ({ path }) => {
      const mentioned = mentionedNames();
      // Where a later client writes this table differently, nothing matches and nothing is left out.
      const table = readFileSync(path, 'utf8').replace(/^ +'?([\w-]+)'?: \w+_1\.default,?$/gm, (entry, name) =>
        mentioned.has(name) ? entry : '',
      );
      const contents = table.replace(/^const (\w+_1) = __importDefault\(require\(.*$/gm, (line, name) =>
        new RegExp(`\\b${name}\\.`).test(table) ? line : '',
      );
      return { contents };
    });
  },
};
