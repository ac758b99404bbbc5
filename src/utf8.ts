const SHARED_BYTES = 512 * 1024;
/** Of UTF-8, for each unit of a string's `length`. */
export const MOST_BYTES_PER_UNIT = 3;

let shared: Buffer | undefined;

/**
 * A text's UTF-8, good only until the next call. `Buffer.from` first measures the text, which beyond Latin-1 takes
 * five times as long as writing it.
 */
export function fleetingUtf8(text: string): Buffer {
  if (MOST_BYTES_PER_UNIT * text.length > SHARED_BYTES) return Buffer.from(text);
  shared ??= Buffer.allocUnsafeSlow(SHARED_BYTES);
  return shared.subarray(0, shared.write(text));
}
