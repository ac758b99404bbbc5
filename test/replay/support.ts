import { join } from 'node:path';
import { expect, onTestFinished } from 'vitest';
import { openReplay } from '../../src/replay/open.js';
import { tempFolder } from '../support/folder.js';

export const SITE = 'https://shop.test';

/** Opens an archive and gives a function from a URL, or a path on `SITE`, to its response with `text`. */
export async function replayOf(path, maxBody = 2 ** 20) {
  const replay = await openReplay(path, { maxBody });
  onTestFinished(replay.close);
  return async (address, request = {}) => {
    const response = await replay.fetch({ url: new URL(address, SITE).href, headers: {}, ...request });
    return { ...response, text: response.body.bytes.toString() };
  };
}

export const replayOfFile = (content, maxBody) => replayOf(join(tempFolder({ archive: content }), 'archive'), maxBody);

export const failsWith = (code, message = '') => ({ code, message: expect.stringContaining(message) });
