import { ruleFor } from '../cache/pages/freshness.js';
import type { Tiers } from '../cache/tiers.js';
import type { Clock } from '../clock.js';
import type { CacheSettings } from '../config/settings.js';
import { PageError } from '../errors.js';
import type { FetchResponse } from '../fetch/fetcher.js';
import { contentOf } from './part.js';
import { type Errand, isAsked, type PartFetcher } from './part-fetcher.js';
import { decodeRendering, encodeRendering, type Rendering } from './rendering.js';

/** It outlives its page by half, so that most revalidations need not write it again. */
const LIFETIME_FACTOR = 1.5;

/** Where one page's rendering is kept, and until when its document is. */
export interface Place {
  key: string;
  until: number;
}

export interface Recalled {
  /** Absent if the page has to be rendered. */
  rendering?: Rendering;
  /** Those that were checked, up to the first that had changed. */
  responses: FetchResponse[];
}

/** Keeps renderings like the results of a build step: one is good while all that it was made of is unchanged. */
export class RenderingMemo {
  constructor(
    private readonly tiers: Tiers,
    private readonly fetcher: PartFetcher,
    private readonly settings: CacheSettings,
    private readonly clock: Clock,
    /** A recording needs every response to pass by, so no check is skipped for it. */
    private readonly isRecording: boolean,
  ) {}

  async recall(place: Place, document: FetchResponse, errand: Errand): Promise<Recalled> {
    const responses: FetchResponse[] = [];
    const hit = await this.tiers.get(place.key);
    const rendering = hit && decodeRendering(hit.value);
    if (!hit || rendering?.madeFrom !== contentOf(document)) return { responses };
    const { offline } = this.settings;
    if (rendering.isProvisional && !offline && (this.isRecording || this.#isPastTtl(rendering, document))) {
      return { responses };
    }

    // One at a time: a call may need the cookie of the one before, and none need be made after the first change.
    for (const { part, content, isUnkept } of rendering.uses) {
      if (isUnkept && !isAsked(document) && !this.isRecording) continue;
      try {
        const response = await this.fetcher.fetch(part, errand, true);
        responses.push(response);
        if (contentOf(response) !== content) return { responses };
      } catch (error) {
        if (!(error instanceof PageError)) throw error;
        // Offline, a part that has left the cache could only make the page worse.
        if (error.code !== content && !offline) return { responses };
      }
    }
    if (this.isRecording && !(await this.#recordAsides(rendering, errand)) && !offline) return { responses };
    if (hit.expiresAt < place.until) await this.tiers.set(place.key, hit.value, this.#lifetime(place));
    return { rendering, responses };
  }

  keep(place: Place, rendering: Rendering): Promise<void> {
    return this.tiers.set(place.key, encodeRendering(rendering), this.#lifetime(place));
  }

  async forget({ key }: Place): Promise<void> {
    if (!this.settings.offline) await this.tiers.drop(key);
  }

  /** False if one has left the cache, and only its page may ask for it again. */
  async #recordAsides({ asides }: Rendering, errand: Errand): Promise<boolean> {
    if (asides.some(({ until }) => until <= this.clock.now())) return false;
    const results = await Promise.allSettled(asides.map(({ part }) => this.fetcher.fetchKept(part, errand)));
    return results.every(({ status }) => status === 'fulfilled');
  }

  #isPastTtl({ renderedAt }: Rendering, document: FetchResponse): boolean {
    const ttl = ruleFor(document.url, this.settings)?.ttl ?? this.settings.ttl;
    return isAsked(document) || this.clock.now() - renderedAt >= ttl;
  }

  #lifetime({ until }: Place): number {
    return (until - this.clock.now()) * LIFETIME_FACTOR;
  }
}
