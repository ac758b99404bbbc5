import type { Extraction } from './extraction.js';
import type { PageSources } from './sources.js';

export function findCards(_links: Extraction['links'], _sources: PageSources): Extraction['cards'] {
  return undefined;
}
