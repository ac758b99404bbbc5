import { type Codec, ExtractionMemo } from '../cache/pages/extraction-memo.js';
import type { Tiers } from '../cache/tiers.js';
import type { Clock } from '../clock.js';
import { digest } from '../digest.js';
import type { FetchResponse, Layer } from '../fetch/fetcher.js';
import { declaredRefusal, matchedRefusal, rejected } from '../fetch/layers/refusal.js';
import type { CacheOptions } from '../fetch/request/options.js';
import type { Settings } from '../job/plan.js';

interface RefusalCheck {
  isRefusal: boolean;
}

const CODEC: Codec<RefusalCheck> = {
  encode: ({ isRefusal }) => Buffer.of(Number(isRefusal)),
  decode: (bytes) => ({ isRefusal: bytes[0] === 1 }),
};

/**
 * Finds the refusals that never passed `refusalLayer`: replayed, drawn by a script, or cached before `reject` was
 * written. A cached one is asked for again. The result is memoized, so a warm run still parses nothing.
 */
export function vettingLayer(
  { reject, cache, render }: Settings,
  tiers: Tiers | undefined,
  clock: Clock,
): Layer<CacheOptions> {
  const memo = tiers && reject && new ExtractionMemo(tiers, digest(`reject ${reject}`), CODEC, clock);

  async function refusalIn(response: FetchResponse): Promise<Error | undefined> {
    const declared = declaredRefusal(response);
    if (declared || reject === undefined) return declared;
    const hasPassed = response.source === 'network' && !render;
    const judge = async (): Promise<RefusalCheck> => ({
      isRefusal: !hasPassed && (await matchedRefusal(response, reject)) !== undefined,
    });
    const checked = memo && response.stored ? memo.recall(response.stored, response.body.hash, judge) : judge();
    return (await checked).isRefusal ? rejected(reject) : undefined;
  }

  return (next) => async (request) => {
    const response = await next(request);
    const refusal = reject === undefined ? declaredRefusal(response) : await refusalIn(response);
    if (!refusal) return response;
    if (cache.offline || render || response.source === 'network' || response.source === 'replay') throw refusal;
    const again = await next({ ...request, refresh: true });
    const repeated = await refusalIn(again);
    if (repeated) throw repeated;
    return again;
  };
}
