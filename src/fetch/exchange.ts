import type { Http2Stream } from 'node:http2';
import { type Dispatcher, util } from 'undici';
import type { HttpSettings } from '../config/settings.js';
import { PageError } from '../errors.js';
import { bodyTooLarge } from './codings.js';

export interface RawResponse {
  status: number;
  headers: Record<string, string | string[] | undefined>;
  /** Still in its content coding. */
  bytes: Buffer;
}

/** One request and its whole response, within `timeout` and `maxBody`. */
export function exchange(
  dispatcher: Dispatcher,
  options: Dispatcher.DispatchOptions,
  { timeout, maxBody }: Pick<HttpSettings, 'timeout' | 'maxBody'>,
): Promise<RawResponse> {
  return new Promise((resolve, reject) => {
    const chunks: Buffer[] = [];
    let received = 0;
    let head: Omit<RawResponse, 'bytes'> | undefined;
    let abort: ((error: Error) => void) | undefined;
    let stream: Http2Stream | undefined;
    let failure: Error | undefined;

    function fail(error: Error): void {
      if (failure) return;
      failure = error;
      clearTimeout(deadline);
      reject(error);
      abort?.(error);
    }
    const cutOff = (cause?: Error): PageError =>
      new PageError('cut-off', `the body was cut off after ${received} bytes`, { cause });
    const promised = (): number =>
      head?.status === 304 || head?.status === 204 ? 0 : Number(head?.headers['content-length']);

    const deadline = setTimeout(() => {
      const state = head ? 'the body was not complete' : 'no answer came';
      fail(
        new PageError('timeout', `timed out: ${state} within ${timeout / 1000} s; raise http.timeout if it is slow`),
      );
    }, timeout);

    // undici's older callbacks, since only they lead to an HTTP/2 stream: `resume` is the stream's own, and returns it.
    dispatcher.dispatch(options, {
      onConnect(abortRequest) {
        abort = abortRequest;
        if (failure) abort(failure);
      },
      onHeaders(status, fields, resume) {
        if (status < 200) return true;
        stream = resume() as Http2Stream | undefined;
        head = { status, headers: util.parseHeaders(stream ? fields.map(asSent) : fields) };
        if (promised() > maxBody) fail(bodyTooLarge(maxBody));
        return true;
      },
      onData(chunk) {
        received += chunk.length;
        if (received > maxBody) fail(bodyTooLarge(maxBody));
        else chunks.push(chunk);
        return true;
      },
      onComplete() {
        // undici takes a stream that the server cancelled for one that ended.
        const wasCancelled = stream?.rstCode && received !== promised();
        if (!head || received < promised() || wasCancelled) return fail(cutOff());
        clearTimeout(deadline);
        resolve({ ...head, bytes: Buffer.concat(chunks, received) });
      },
      onError(error) {
        abort = undefined;
        fail(head ? cutOff(error) : error);
      },
    });
  });
}

/** Over HTTP/2, undici encodes each byte of a header as if it were a character. */
function asSent(field: Buffer): Buffer {
  return Buffer.from(field.toString(), 'latin1');
}
