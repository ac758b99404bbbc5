/** Turns records into text, one at a time. */
export interface Format {
  /** `json` is `JSON.stringify` of it, if the caller has that. */
  record(record: object, json?: string): string;
  end(): string;
}

/** JSON allows these as they are, but a terminal would obey them and some readers split lines at them. */
const UNSAFE_IN_JSON = /[\x7f-\x9f\u2028\u2029]/g;

const spellOut = (character: string): string => `\\u${character.charCodeAt(0).toString(16).padStart(4, '0')}`;
const safely = (json: string): string => json.replace(UNSAFE_IN_JSON, spellOut);

export function toJson(value: unknown, indent?: number): string {
  return safely(JSON.stringify(value, null, indent));
}

export function jsonLines(): Format {
  return { record: (record, json = JSON.stringify(record)) => `${safely(json)}\n`, end: () => '' };
}

export function jsonArray(): Format {
  let count = 0;
  return {
    record: (record, json = JSON.stringify(record)) => `${count++ === 0 ? '[' : ','}\n${safely(json)}`,
    end: () => (count === 0 ? '[]\n' : '\n]\n'),
  };
}
