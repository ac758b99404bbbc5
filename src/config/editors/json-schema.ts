import * as z from 'zod/mini';
import { NOT_EXPANDED, SECTION, SWITCH } from '../file.js';
import { configSection } from '../schema.js';
import { duration, size, timeout } from '../values.js';
import { type Describe, describerOf } from './doc-comments.js';

type Schema = z.core.JSONSchema.JSONSchema;

const VARIABLE = String.raw`\$\{[A-Za-z_]\w*(:-[^}]*)?\}`;
/** JSON Schema has no flag for ignoring case. */
const SWITCH_WORD = String.raw`^\s*(${'true|yes|on|false|no|off'.replace(/\w/g, (letter) => `[${letter}${letter.toUpperCase()}]`)})\s*$`;
const JSON_SAMPLES = [null, true, 1, 'text', [], {}];

/** In a file, only 0 may go without its unit. */
const quantity = (examples: string[]): Schema[] => [
  { type: 'string', pattern: String.raw`^\s*([0.]+|[\d.].*[A-Za-z])\s*$|${VARIABLE}`, examples },
  { const: 0 },
];
const QUANTITIES = new Map<unknown, Schema[]>([
  [duration, quantity(['30s', '1h', '7d'])],
  [timeout, quantity(['30s', '2m'])],
  [size, quantity(['64MB', '2GB'])],
]);

/** What a YAML config may hold, for editors. `sources` are the schema's source files, for their doc comments. */
export function configJsonSchema(sources: string[] = []): Schema {
  const schema: Schema = z.toJSONSchema(configSection, {
    // The latest draft that the YAML extensions of editors all read.
    target: 'draft-7',
    io: 'input',
    unrepresentable: 'any',
    override({ zodSchema, jsonSchema }) {
      const forms = QUANTITIES.get(zodSchema);
      if (forms) replace(jsonSchema, { anyOf: forms });
      else if (isForCodeOnly(zodSchema)) replace(jsonSchema, { not: {} });
    },
  });
  const describe = describerOf(sources);
  return {
    title: 'warmcrawl config',
    ...asInFile(schema, [], describe),
    definitions: mapValues((schema.definitions ?? {}) as Record<string, Schema>, (shared) =>
      // Only the rules of records are recursive, so every shared definition belongs under `records`.
      asInFile(shared, ['records'], describe),
    ),
  };
}

/** Such as a function or a Keyv adapter. */
function isForCodeOnly(schema: z.core.$ZodTypes): boolean {
  return schema instanceof z.core.$ZodCustom && !JSON_SAMPLES.some((sample) => z.safeParse(schema, sample).success);
}

/** Adds descriptions, and the spellings that only a file may use, such as `yes` and `${NAME}`. */
function asInFile(node: Schema, path: string[], describe: Describe): Schema {
  const strict = withChildren(node, path, describe);
  const setting = (path[0] === 'jobs' && path.length > 2 ? path.slice(2) : path).join('.');
  const options = strict.anyOf ?? [strict];
  const more: Schema[] = [];
  if (SECTION.test(setting)) more.push({ type: 'null' });
  if (!NOT_EXPANDED.test(setting)) {
    const isWord = strict.type === 'string' && (strict.enum ?? strict.const) !== undefined;
    if (SWITCH.test(setting)) more.push({ type: 'string', pattern: `${SWITCH_WORD}|${VARIABLE}` });
    else if (isWord) more.push({ type: 'string', pattern: VARIABLE });
  }
  if (more.length === 0) return strict;
  // With no union in the way, an editor names the very key that is wrong.
  if (strict.type === 'object' && more[0]?.type === 'null') return { ...strict, type: ['object', 'null'] } as Schema;
  return { anyOf: [...options, ...more] };
}

function withChildren(node: Schema, path: string[], describe: Describe): Schema {
  const { properties, additionalProperties, items, anyOf } = node;
  const child = (schema: unknown, key: string): Schema => asInFile(schema as Schema, [...path, key], describe);
  const copy = { ...node };
  if (anyOf) copy.anyOf = anyOf.filter(isPossible).map((option) => withChildren(option, path, describe));
  if (typeof additionalProperties === 'object') copy.additionalProperties = child(additionalProperties, '*');
  if (typeof items === 'object' && !Array.isArray(items)) copy.items = child(items, '0');
  if (properties) {
    const possible = Object.entries(properties).filter(([, schema]) => isPossible(schema));
    copy.properties = mapValues(Object.fromEntries(possible), (schema, key) => {
      const description = describe(key, Object.keys(properties));
      const value = child(schema, key);
      // In this draft, whatever stands beside a reference is ignored.
      return description ? { description, ...(value.$ref ? { allOf: [value] } : value) } : value;
    });
  }
  return copy;
}

function isPossible(schema: Schema | boolean): boolean {
  return typeof schema === 'boolean' || schema.not === undefined;
}

function replace(schema: Schema, content: Schema): void {
  for (const key of Object.keys(schema)) delete schema[key];
  Object.assign(schema, content);
}

function mapValues<Value>(
  values: Record<string, Value>,
  change: (value: Value, key: string) => Schema,
): Record<string, Schema> {
  return Object.fromEntries(Object.entries(values).map(([key, value]) => [key, change(value, key)]));
}
