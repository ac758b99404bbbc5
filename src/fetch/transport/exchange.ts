import { subscribe } from 'node:diagnostics_channel';
import type { Http2Stream } from 'node:http2';
import { Readable } from 'node:stream';
import type { Dispatcher } from 'undici';
import { PageError } from '../../errors.js';
import type { TransportRequest } from '../fetcher.js';
import { carriesFile } from '../layers/download.js';
import type { ResponseHead } from './headers.js';
import { bytesToJudge, oversizeFault } from './oversize.js';

export interface RawResponse extends ResponseHead {
  /** Still in its content coding. A file comes as a stream, which must be read to its end or destroyed. */
  body: Buffer | Readable;
}

/** A file may take any time, so long as this much of it comes within each timeout. */
const FILE_PROGRESS = 64 * 1024;

/**
 * undici reports an HTTP/2 stream that the server cancelled as complete, and does not show the stream. It does pass on
 * Node's own object of headers, so the stream is found by that.
 */
const http2Streams = new WeakMap<object, Http2Stream>();
subscribe('http2.client.stream.finish', (message) => {
  const { headers, stream } = message as { headers: object; stream: Http2Stream };
  http2Streams.set(headers, stream);
});

export function hasBody(method: string | undefined, status: number): boolean {
  return method !== 'HEAD' && status !== 204 && status !== 304;
}

/** One request and its response, within `timeout` and `maxBody`. */
export function exchange(
  request: TransportRequest,
  { dispatcher, options }: { dispatcher: Dispatcher; options: Dispatcher.DispatchOptions },
  { timeout, maxBody }: { timeout: number; maxBody: number },
): Promise<RawResponse> {
  return new Promise((resolve, reject) => {
    const chunks: Buffer[] = [];
    let received = 0;
    let progress = 0;
    let head: ResponseHead | undefined;
    let file: Readable | undefined;
    let underWay: Dispatcher.DispatchController | undefined;
    let stream: Http2Stream | undefined;
    let failure: Error | undefined;

    function fail(error: Error): void {
      if (failure) return;
      failure = error;
      clearTimeout(deadline);
      reject(error);
      file?.destroy(error);
      underWay?.abort(error);
    }
    function finish(whole: ResponseHead): void {
      clearTimeout(deadline);
      underWay = undefined;
      if (file) file.push(null);
      else resolve({ status: whole.status, headers: whole.headers, body: Buffer.concat(chunks, received) });
    }
    const cutOff = (cause?: Error): PageError =>
      new PageError('cut-off', `the body was cut off after ${received} bytes`, { cause });
    const promised = ({ status, headers }: ResponseHead): number =>
      hasBody(request.method, status) ? Number(headers['content-length']) : 0;

    function refuseOversize(known: ResponseHead): void {
      if (received <= maxBody && !(promised(known) > maxBody && received >= bytesToJudge(request, known))) return;
      fail(oversizeFault(request, known, Buffer.concat(chunks, Math.min(received, FILE_PROGRESS)), maxBody));
    }

    const deadline = setTimeout(() => {
      const state = file ? 'the download stalled' : head ? 'the body was not complete' : 'no answer came';
      fail(
        new PageError('timeout', `timed out: ${state} within ${timeout / 1000} s; raise http.timeout if it is slow`),
      );
    }, timeout);

    dispatcher.dispatch(options, {
      onRequestStart(controller) {
        underWay = controller;
        if (failure) controller.abort(failure);
      },
      onResponseStart(controller, status, headers) {
        if (status < 200) return;
        head = { status, headers };
        stream = http2Streams.get(headers);
        stream?.prependOnceListener('trailers', drain);
        if (request.download && carriesFile(status)) {
          file = new Readable({
            read: () => controller.resume(),
            destroy(error, done) {
              fail(error ?? cutOff());
              done(error);
            },
          });
          // The listener prevents a crash. The stream's reader still gets an error that came before it began to read.
          resolve({ ...head, body: file.on('error', () => {}) });
        } else refuseOversize(head);
      },
      onResponseData(controller, chunk) {
        received += chunk.length;
        if (file) {
          if (received - progress >= FILE_PROGRESS) {
            progress = received;
            deadline.refresh();
          }
          if (!file.push(chunk)) controller.pause();
          return;
        }
        chunks.push(chunk);
        if (head) refuseOversize(head);
      },
      onResponseEnd() {
        if (!head || received < promised(head) || (stream?.rstCode && received !== promised(head))) fail(cutOff());
        else finish(head);
      },
      onResponseError(_controller, error) {
        underWay = undefined;
        // A 304 may state the length of the unchanged body. undici treats the missing body as an error.
        if (head && !hasBody(request.method, head.status)) finish(head);
        else fail(head && !(error instanceof PageError) ? cutOff(error) : error);
      },
    });
  });
}

/** undici stops listening for data when trailers come, and would lose what a paused stream still holds. */
function drain(this: Http2Stream): void {
  while (this.read() !== null);
}
