// Writes the config's JSON Schema for editors. It needs the built library, and the sources for their doc comments.
import { readdirSync, readFileSync, writeFileSync } from 'node:fs';

/** @returns {Promise<void>} */
export async function writeConfigSchema() {
  const { configJsonSchema } = await import('../dist/lib/config/editors/json-schema.js');
  const folder = new URL('../src/config/', import.meta.url);
  const names = readdirSync(folder, { recursive: true, encoding: 'utf8' }).filter((name) =>
    /(^|[\\/])\w[\w-]*\.ts$/.test(name),
  );
  const schema = configJsonSchema(names.sort().map((name) => readFileSync(new URL(name, folder), 'utf8')));
  writeFileSync(new URL('../config.schema.json', import.meta.url), `${JSON.stringify(schema, null, 2)}\n`);
}
