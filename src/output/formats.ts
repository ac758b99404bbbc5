/** Turns records into text, one at a time. */
export interface Format {
  record(record: object): string;
  end(): string;
}

/** JSON allows these as they are, but a terminal would obey them and some readers split lines at them. */
const UNSAFE_IN_JSON = /[\x7f-\x9f\u2028\u2029]/g;

export function toJson(value: unknown, indent?: number): string {
  const spellOut = (character: string): string => `\\u${character.charCodeAt(0).toString(16).padStart(4, '0')}`;
  return JSON.stringify(value, null, indent).replace(UNSAFE_IN_JSON, spellOut);
}

export function jsonLines(): Format {
  return { record: (record) => `${toJson(record)}\n`, end: () => '' };
}

export function jsonArray(): Format {
  let count = 0;
  return {
    record: (record) => `${count++ === 0 ? '[' : ','}\n${toJson(record)}`,
    end: () => (count === 0 ? '[]\n' : '\n]\n'),
  };
}
