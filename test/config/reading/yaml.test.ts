import { expect, it } from 'vitest';
import { parseYaml } from '../../../src/config/reading/yaml.js';

it('names the Markdown fence around a pasted config', () => {
  expect(() => parseYaml('\n```yaml\njobs: {}\n```', 'c.yaml')).toThrow('c.yaml:2: this line is a Markdown fence');
});
