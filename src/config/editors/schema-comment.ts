import { existsSync } from 'node:fs';
import { dirname, isAbsolute, join, relative, resolve, sep } from 'node:path';
import { fileURLToPath, pathToFileURL } from 'node:url';

const NAME = 'config.schema.json';

/** The first line of a config in `folder`, which points editors to the JSON Schema. Empty if none was built. */
export function schemaComment(folder: string): string {
  const home = resolve(folder);
  // A project's own install keeps this path from version to version, even where it is a link.
  const schema = above(home, join('node_modules', 'warmcrawl', NAME)) ?? above(fileURLToPath(import.meta.url), NAME);
  if (!schema) return '';
  const path = relative(home, schema).split(sep).join('/');
  // A path within the project works for all who check it out.
  const isInProject = !isAbsolute(path) && /^(\.\.\/)*(node_modules\/warmcrawl\/)?[^/]+$/.test(path);
  const address = isInProject ? path.replace(/^(?!\.)/, './') : pathToFileURL(schema).href;
  return `# yaml-language-server: $schema=${address}\n`;
}

function above(folder: string, name: string): string | undefined {
  if (existsSync(join(folder, name))) return join(folder, name);
  return dirname(folder) === folder ? undefined : above(dirname(folder), name);
}
