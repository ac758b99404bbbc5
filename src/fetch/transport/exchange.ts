import type { Http2Stream } from 'node:http2';
import { Readable } from 'node:stream';
import { type Dispatcher, util } from 'undici';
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
    let abort: ((error: Error) => void) | undefined;
    let stream: Http2Stream | undefined;
    let failure: Error | undefined;

    function fail(error: Error): void {
      if (failure) return;
      failure = error;
      clearTimeout(deadline);
      reject(error);
      file?.destroy(error);
      abort?.(error);
    }
    function finish(whole: ResponseHead): void {
      clearTimeout(deadline);
      abort = undefined;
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

    // These are undici's older callbacks. Only they expose the HTTP/2 stream, which `resume` returns.
    dispatcher.dispatch(options, {
      onConnect(abortRequest) {
        abort = abortRequest;
        if (failure) abort(failure);
      },
      onHeaders(status, fields, resume) {
        if (status < 200) return true;
        stream = resume() as Http2Stream | undefined;
        head = { status, headers: util.parseHeaders(stream ? fields.map(asSent) : fields) };
        if (request.download && carriesFile(status)) {
          file = new Readable({
            read: () => void resume(),
            destroy(error, done) {
              fail(error ?? cutOff());
              done(error);
            },
          });
          // The listener prevents a crash. The stream's reader still gets an error that came before it began to read.
          resolve({ ...head, body: file.on('error', () => {}) });
        } else refuseOversize(head);
        return true;
      },
      onData(chunk) {
        received += chunk.length;
        if (file) {
          if (received - progress >= FILE_PROGRESS) {
            progress = received;
            deadline.refresh();
          }
          return file.push(chunk);
        }
        chunks.push(chunk);
        if (head) refuseOversize(head);
        return true;
      },
      onComplete() {
        // undici reports a stream that the server cancelled as complete.
        if (!head || received < promised(head) || (stream?.rstCode && received !== promised(head))) fail(cutOff());
        else finish(head);
      },
      onError(error) {
        abort = undefined;
        // A 304 may state the length of the unchanged body. undici treats the missing body as an error.
        if (head && !hasBody(request.method, head.status)) finish(head);
        else fail(head && !(error instanceof PageError) ? cutOff(error) : error);
      },
    });
  });
}

/** Over HTTP/2, undici encodes each byte of a header as if it were a character. */
function asSent(field: Buffer): Buffer {
  return Buffer.from(field.toString(), 'latin1');
}
