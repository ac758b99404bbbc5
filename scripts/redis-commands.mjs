// The Redis client builds a method for each of its 800 or so command names when it loads, which takes longer than
// reading a thousand cached pages. The bundled command keeps only the names that follow a dot in the client's callers.
// The build fails if a command could be reached in any other way, so the command cannot lack one that the library has.
import { readdirSync, readFileSync } from 'node:fs';
import { join } from 'node:path';

const CLIENT = 'node_modules/@redis/client/';
/** Those who are handed a client. BullMQ reaches ours only through this adapter. */
const USERS = ['src/', 'node_modules/@keyv/redis/dist/', 'node_modules/bullmq/dist/cjs/classes/node-redis-client.js'];
const TABLE = /@redis[\\/]client[\\/]dist[\\/]lib[\\/]commands[\\/]index\.js$/;
const TABLE_ENTRY = /^ +'?([\w-]+)'?: \w+_1\.default,?$/gm;

const COMMENT = /\/\*[\s\S]*?\*\/|(?<=^|\s)\/\/.*/g;
const COMPUTED = /\b(?:client|raw|multi|cluster)(?:\?\.)?\[(?!\])[^\]]*\]/gi;
const TAKEN_APART = /\{([^{}]*)\}\s*=\s*(?:await )?[\w.#]*(?:client|raw|multi|cluster|master)\b/gi;

/** @returns {Map<string, string>} the code of each file */
function sourcesIn(places) {
  const files = places.flatMap((place) =>
    place.endsWith('/')
      ? readdirSync(place, { recursive: true })
          .map(String)
          .filter((name) => /(?<!\.d)\.[jt]s$/.test(name) && !/^commands[\\/]/.test(name))
          .map((name) => join(place, name))
      : place,
  );
  return new Map(files.map((file) => [file, readFileSync(file, 'utf8')]));
}

/**
 * The places where `code` reaches, or might reach, one of the `dropped` commands.
 * @param {string} code
 * @param {Set<string>} dropped
 */
export function unseenCalls(code, dropped) {
  const bare = code.replace(COMMENT, '');
  const takenApart = [...bare.matchAll(TAKEN_APART)].flatMap(([, names]) => names.match(/\w+/g) ?? []);
  // A name such as hIncrBy is no word, so it means the command, unless it starts a function of that name.
  const named = bare.match(/\b[a-z]+[A-Z]\w*\b(?!\()/g) ?? [];
  const commands = [...takenApart, ...named].filter((name) => dropped.has(name));
  return [...new Set([...(bare.match(COMPUTED) ?? []), ...commands])];
}

/** The bundled files that load the client and whose calls were not looked at. */
function strangers({ inputs }) {
  const isIn = (places, file) => places.some((place) => file.includes(place));
  return Object.entries(inputs)
    .filter(([, { imports }]) => imports.some(({ path }) => isIn([CLIENT, USERS[1]], path)))
    .map(([file]) => file)
    .filter((file) => !file.startsWith('src/') && !isIn([CLIENT, USERS[1]], file));
}

/** @type {import('esbuild').Plugin} */
export const onlyMentionedRedisCommands = {
  name: 'only-mentioned-redis-commands',
  setup(build) {
    build.initialOptions.metafile = true;
    const users = sourcesIn(USERS);
    const dropped = new Set();

    build.onLoad({ filter: TABLE }, ({ path }) => {
      const callers = [...users.values(), ...sourcesIn([`${CLIENT}dist/lib/`]).values()];
      const mentioned = new Set(callers.flatMap((code) => code.match(/(?<=\.)\w+/g) ?? []));
      // Where a later client writes this table differently, nothing matches and nothing is left out.
      const table = readFileSync(path, 'utf8').replace(TABLE_ENTRY, (entry, name) => {
        if (mentioned.has(name)) return entry;
        dropped.add(name);
        return '';
      });
      const contents = table.replace(/^const (\w+_1) = __importDefault\(require\(.*$/gm, (line, name) =>
        new RegExp(`\\b${name}\\.`).test(table) ? line : '',
      );
      return { contents };
    });

    build.onEnd(({ metafile }) => {
      const advice = 'The bundled command would lack a Redis command; see scripts/redis-commands.mjs';
      const calls = [...users]
        .filter(([, code]) => /redis/i.test(code))
        .flatMap(([file, code]) =>
          unseenCalls(code, dropped).map((call) => `${file}: write ${call} as client.name(…)`),
        );
      const unknown = metafile ? strangers(metafile).map((file) => `${file} loads the client: add it to USERS`) : [];
      return { errors: [...calls, ...unknown].map((problem) => ({ text: `${problem}. ${advice}.` })) };
    });
  },
};
