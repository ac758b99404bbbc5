import { deflateRawSync, inflateRawSync } from 'node:zlib';
import type { Clock } from '../../clock.js';
import { DIGEST_LENGTH, digest } from '../../digest.js';
import type { Tiers } from '../tiers.js';

export const EXTRACTION_PREFIX = 'extraction1:';

/** An extraction is kept this many times as long as its page, so that most revalidations need not write it again. */
const LIFETIME_FACTOR = 1.5;

export interface Codec<Value> {
  encode(value: Value): Buffer;
  decode(bytes: Buffer): Value;
}

/**
 * What one set of rules extracted from cached pages. The key names the page and the rules, and the value
 * starts with a digest of the content, so that a page that changes replaces its extraction instead of adding one.
 */
export class ExtractionMemo<Value> {
  constructor(
    private readonly tiers: Tiers,
    private readonly rulesDigest: string,
    private readonly codec: Codec<Value>,
    private readonly clock: Clock,
  ) {}

  /** `content` is all that the result depends on besides the rules. `compute` is given the result that it replaces. */
  async recall(
    page: { key: string; until: number },
    content: string,
    compute: (replaced?: Value) => Promise<Value>,
  ): Promise<Value> {
    const key = EXTRACTION_PREFIX + digest(page.key + this.rulesDigest);
    const contentDigest = digest(content);
    const lifetime = Math.ceil((page.until - this.clock.now()) * LIFETIME_FACTOR);

    const hit = await this.tiers.get(key);
    const known =
      hit?.value.toString('latin1', 0, DIGEST_LENGTH) === contentDigest ? this.decode(hit.value) : undefined;
    if (hit && known !== undefined) {
      if (hit.expiresAt < page.until) await this.tiers.set(key, hit.value, lifetime);
      return known;
    }

    const value = await compute(hit && this.decode(hit.value));
    if (!(lifetime > 0)) return value;
    const packed = deflateRawSync(this.codec.encode(value));
    await this.tiers.set(key, Buffer.concat([Buffer.from(contentDigest, 'latin1'), packed]), lifetime);
    return value;
  }

  private decode(stored: Buffer): Value | undefined {
    try {
      return this.codec.decode(inflateRawSync(stored.subarray(DIGEST_LENGTH)));
    } catch {
      // A newer Node may have serialized it in a form that this one cannot read.
      return undefined;
    }
  }
}
