import type { Dispatcher } from 'undici';
import type { HttpSettings } from '../config/settings.js';
import { PageError } from '../errors.js';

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
    let controller: Dispatcher.DispatchController | undefined;
    let failure: Error | undefined;

    function fail(error: Error): void {
      if (failure) return;
      failure = error;
      clearTimeout(deadline);
      reject(error);
      controller?.abort(error);
    }
    const tooLarge = (): PageError =>
      new PageError('too-large', `the body is over ${maxBody} bytes; raise http.maxBody`);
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

    dispatcher.dispatch(options, {
      onRequestStart(started) {
        controller = started;
        if (failure) started.abort(failure);
      },
      onResponseStart(_controller, status, headers) {
        if (status < 200) return;
        head = { status, headers };
        if (promised() > maxBody) fail(tooLarge());
      },
      onResponseData(_controller, chunk) {
        received += chunk.length;
        if (received > maxBody) fail(tooLarge());
        else chunks.push(chunk);
      },
      onResponseEnd() {
        if (!head || received < promised()) return fail(cutOff());
        clearTimeout(deadline);
        resolve({ ...head, bytes: Buffer.concat(chunks, received) });
      },
      onResponseError(_controller, error) {
        controller = undefined;
        fail(head ? cutOff(error) : error);
      },
    });
  });
}
