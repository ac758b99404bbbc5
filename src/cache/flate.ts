// `deflateRawSync` makes a stream and a quarter of a megabyte of tables for each call, which on a small page takes as
// long as the work. Node has no synchronous way to use them again but the stream's own handle.
import {
  constants,
  createDeflateRaw,
  createInflateRaw,
  deflateRawSync,
  type InflateRaw,
  inflateRawSync,
  type ZlibOptions,
} from 'node:zlib';

type Write = (flush: number, ...inputAndOutput: [Buffer, number, number, Buffer, number, number]) => void;

/** The same from Node 12 to 24. Without them, each call goes the public way. */
interface Internals {
  _handle?: { writeSync?: Write } | null;
  /** Starts with the room that is left in the output. */
  _writeState?: Uint32Array;
}

/** A larger result is worth a stream of its own. */
const OUTPUT_BYTES = 128 * 1024;

let output: Buffer | undefined;

/** Gives what `deflateRawSync` or `inflateRawSync` gives, for many inputs in turn. */
export class Flater {
  #stream: (InflateRaw & Internals) | undefined;

  static deflating(options: ZlibOptions): Flater {
    return new Flater(createDeflateRaw, deflateRawSync, options);
  }

  static inflating(): Flater {
    return new Flater(createInflateRaw, inflateRawSync, {});
  }

  private constructor(
    private readonly create: typeof createInflateRaw,
    private readonly once: typeof deflateRawSync,
    private readonly options: ZlibOptions,
  ) {}

  run(input: Buffer): Buffer {
    // A fault is reported by the public way, which meets it again.
    this.#stream ??= this.create(this.options).on('error', () => {});
    const stream = this.#stream;
    if (input.length < OUTPUT_BYTES && stream._handle?.writeSync && stream._writeState) {
      output ??= Buffer.allocUnsafeSlow(OUTPUT_BYTES);
      stream._handle.writeSync(constants.Z_FINISH, input, 0, input.length, output, 0, OUTPUT_BYTES);
      const room = stream._writeState[0] as number;
      if (stream.destroyed) this.#stream = undefined;
      else stream.reset();
      if (!stream.destroyed && room > 0) return Buffer.from(output.subarray(0, OUTPUT_BYTES - room));
    }
    return this.once(input, this.options);
  }

  close(): void {
    this.#stream?.close();
    this.#stream = undefined;
  }
}
