import { text } from 'node:stream/consumers';
import { startOrigin } from './origin.js';

export const SECRET_PATH = '/services/invented-42';

/** A loopback stand-in for a chat service or a webhook. Set `answer` to a route's answer, or a function that gives one. */
export async function startReceiver() {
  const accepted = [];
  const receiver = { answer: { status: 200 }, take: () => accepted.splice(0) };
  const origin = await startOrigin({
    '*': async (request) => {
      const message = { url: request.url, method: request.method, headers: request.headers, body: await text(request) };
      const answer = typeof receiver.answer === 'function' ? await receiver.answer(message) : receiver.answer;
      if (answer?.status === 200) accepted.push(message);
      return answer;
    },
  });
  return Object.assign(receiver, { url: origin.url + SECRET_PATH, hits: origin.hits, close: origin.close });
}
