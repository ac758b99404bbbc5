import { STATUS_CODES } from 'node:http';
import { setTimeout as sleep } from 'node:timers/promises';
import type { HeaderMap } from '../../fetch/fetcher.js';
import type { Channel } from './connection.js';

/** A request that the browser wants to make. */
export interface InterceptedRequest {
  url: string;
  method: string;
  headers: HeaderMap;
  body: Buffer | undefined;
  /** As DevTools names it: `Document`, `Script`, `XHR` and so on. */
  type: string;
  isMainFrame: boolean;
}

export interface BrowserResponse {
  status: number;
  /** A list, since each cookie needs an entry of its own. */
  headers: [name: string, value: string][];
  /** Decoded. */
  bytes?: Buffer;
}

/** Resolves with undefined for a request that should fail. */
export type RequestHandler = (request: InterceptedRequest) => Promise<BrowserResponse | undefined>;

export interface FrameOwner {
  readonly mainFrame: string;
  readonly answer: RequestHandler | undefined;
}

/** The event for a new frame comes from the page's process, and may arrive after that frame's first request. */
const WAITS_FOR_FRAME_MS = [10, 40, 200, 750];

/**
 * Answers every request of the browser, so none reaches the network. One that belongs to no tab, as a popup's, fails.
 */
export async function intercept(browser: Channel, ownerOf: (frame: string) => FrameOwner | undefined): Promise<void> {
  async function awaitOwner(frame: string): Promise<FrameOwner | undefined> {
    for (const ms of WAITS_FOR_FRAME_MS) if (!ownerOf(frame)) await sleep(ms, undefined, { ref: false });
    return ownerOf(frame);
  }

  browser.on('Fetch.requestPaused', async ({ requestId, request, frameId, resourceType }) => {
    try {
      const owner = ownerOf(frameId) ?? (await awaitOwner(frameId));
      const chunks = request.postDataEntries?.map(({ bytes = '' }) => Buffer.from(bytes, 'base64'));
      const answer = await owner?.answer?.({
        url: request.url,
        method: request.method,
        headers: Object.fromEntries(Object.entries(request.headers).map(([name, text]) => [name.toLowerCase(), text])),
        body: chunks && Buffer.concat(chunks),
        type: resourceType,
        isMainFrame: frameId === owner.mainFrame,
      });
      if (answer) {
        await browser.send('Fetch.fulfillRequest', {
          requestId,
          responseCode: answer.status,
          responsePhrase: STATUS_CODES[answer.status] ?? 'Unknown',
          responseHeaders: answer.headers.map(([name, value]) => ({ name, value })),
          body: answer.bytes?.toString('base64') ?? '',
        });
        return;
      }
    } catch {
      // The page has gone, or Chromium refused the answer. In the second case the request still waits.
    }
    // Unlike other reasons, this one puts no error page in the place of the document.
    await browser.send('Fetch.failRequest', { requestId, errorReason: 'Aborted' }).catch(() => {});
  });
  browser.on('Target.targetCreated', ({ targetInfo: { targetId, openerId } }) => {
    if (openerId) browser.send('Target.closeTarget', { targetId }).catch(() => {});
  });
  // Intercepts on the browser and not on each tab, which would miss the requests of popups and workers.
  await browser.send('Fetch.enable');
  await browser.send('Target.setDiscoverTargets', {
    discover: true,
    filter: [{ type: 'page' }, { type: 'shared_worker' }],
  });
}
