import { ruleFor } from '../cache/pages/freshness.js';
import type { Tiers } from '../cache/tiers.js';
import type { Clock } from '../clock.js';
import type { CacheSettings } from '../config/settings.js';
import { PageError } from '../errors.js';
import type { FetchResponse } from '../fetch/fetcher.js';
import { decodeRendering, encodeRendering, RENDERER_VERSION, type Rendering } from './rendering.js';
import { contentOf } from './subrequest.js';
import { isAsked, type SubrequestFetcher, type VisitContext } from './subrequest-fetcher.js';

/** A rendering is kept longer than its page, so that most revalidations need not write it again. */
const LIFETIME_FACTOR = 1.5;

/** The cache key of a page's rendering, and when its document leaves the cache. */
export interface MemoSlot {
  key: string;
  until: number;
}

export interface Recalled {
  /** Absent if the page has to be rendered. */
  rendering?: Rendering;
  /** Those that were checked, up to the first that had changed. */
  responses: FetchResponse[];
}

/** Caches renderings as a build tool does its outputs: one is valid while all its inputs are unchanged. */
export class RenderingMemo {
  constructor(
    private readonly tiers: Tiers,
    private readonly fetcher: SubrequestFetcher,
    private readonly settings: CacheSettings,
    private readonly clock: Clock,
    /** A recording must see every response, so no check is skipped then. */
    private readonly isRecording: boolean,
  ) {}

  async recall(slot: MemoSlot, document: FetchResponse, visit: VisitContext): Promise<Recalled> {
    const responses: FetchResponse[] = [];
    const hit = await this.tiers.get(slot.key);
    const rendering = hit && decodeRendering(hit.value);
    if (!hit || rendering?.madeFrom !== contentOf(document)) return { responses };
    const { offline } = this.settings;
    const isProvisional = rendering.isProvisional || rendering.version !== RENDERER_VERSION;
    if (isProvisional && !offline && (this.isRecording || this.#isPastTtl(rendering, document))) {
      return { responses };
    }

    // One at a time: a call may need the cookie of the one before, and none need be made after the first change.
    for (const { part: subrequest, content, isUnkept } of rendering.uses) {
      if (isUnkept && !isAsked(document) && !this.isRecording) continue;
      try {
        const response = await this.fetcher.fetch(subrequest, visit, true);
        responses.push(response);
        if (contentOf(response) !== content) return { responses };
      } catch (error) {
        if (!(error instanceof PageError)) throw error;
        // Offline, the rendering is kept even if a response has left the cache: rendering again could only give less.
        if (error.code !== content && !offline) return { responses };
      }
    }
    if (this.isRecording && !(await this.#recordAsides(rendering, visit)) && !offline) return { responses };
    if (hit.expiresAt < slot.until) await this.tiers.set(slot.key, hit.value, this.#lifetime(slot));
    return { rendering, responses };
  }

  keep(slot: MemoSlot, rendering: Rendering): Promise<void> {
    return this.tiers.set(slot.key, encodeRendering(rendering), this.#lifetime(slot));
  }

  async forget({ key }: MemoSlot): Promise<void> {
    if (!this.settings.offline) await this.tiers.drop(key);
  }

  /**
   * Fetches the `asides` for the recording. False if one has left the cache, since only the page may ask for it again.
   */
  async #recordAsides({ asides }: Rendering, visit: VisitContext): Promise<boolean> {
    if (asides.some(({ until }) => until <= this.clock.now())) return false;
    const results = await Promise.allSettled(asides.map(({ part }) => this.fetcher.fetchKept(part, visit)));
    return results.every(({ status }) => status === 'fulfilled');
  }

  #isPastTtl({ renderedAt }: Rendering, document: FetchResponse): boolean {
    const ttl = ruleFor(document.url, this.settings)?.ttl ?? this.settings.ttl;
    return isAsked(document) || this.clock.now() - renderedAt >= ttl;
  }

  #lifetime({ until }: MemoSlot): number {
    return (until - this.clock.now()) * LIFETIME_FACTOR;
  }
}
