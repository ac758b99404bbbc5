/** The keys of one object or interface in a source file, each with its doc comment if it has one. */
type KeyBlock = Map<string, string | undefined>;

/** Gives the doc comment of `key` in the object whose keys are `siblings`. */
export type Describe = (key: string, siblings: string[]) => string | undefined;

const KEY = /^(\w+)(?:\??:|,$)/;
const ONE_LINE_COMMENT = /^\/\*\* (.*) \*\/$/;

/**
 * Finds the descriptions of a schema's keys in the source's doc comments, by looking for the block with the same keys.
 * Descriptions in the schema itself would slow the start of every command.
 */
export function describerOf(sources: string[]): Describe {
  const blocks = sources.flatMap(blocksOf);
  return (key, siblings) => {
    const shared = (block: KeyBlock): number => siblings.filter((name) => block.has(name)).length;
    const likeness = (block: KeyBlock): number => shared(block) / (block.size + siblings.length - shared(block));
    const fitting = blocks.filter((block) => block.get(key) && shared(block) >= block.size * 0.75);
    return fitting.sort((one, other) => likeness(other) - likeness(one))[0]?.get(key);
  };
}

/** Goes by indentation, which the formatter makes reliable. */
function blocksOf(source: string): KeyBlock[] {
  const blocks: KeyBlock[] = [];
  const openAt: KeyBlock[] = [];
  let comment: string | undefined;
  const joined = source.replace(/\/\*\*\r?\n(.*?)\*\//gs, (_whole, body: string) => {
    return `/** ${body.replace(/\s*^ *\* ?/gm, ' ').trim()} */`;
  });
  for (const line of joined.split('\n')) {
    const indent = line.search(/\S/);
    if (indent < 0) continue;
    openAt.length = Math.min(openAt.length, indent + 1);
    const key = KEY.exec(line.trim())?.[1];
    if (key) {
      const block = openAt[indent] ?? new Map();
      if (block.size === 0) blocks.push(block);
      openAt[indent] = block.set(key, comment);
    }
    comment = ONE_LINE_COMMENT.exec(line.trim())?.[1];
  }
  return blocks;
}
