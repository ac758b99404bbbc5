import { messageOf } from '../errors.js';
import { ReceiverUrl, type SendTerms } from './http.js';

export type Ping = (isGood: boolean) => Promise<void>;

/** For a dead man's switch, which raises the alarm when the requests stop. A ping that fails is only a warning. */
export function pingFor(written: string, terms: SendTerms): Ping {
  const receiver = new ReceiverUrl(written, ['ping'], terms);
  const failUrl = new URL(receiver.url);
  failUrl.pathname = failUrl.pathname.replace(/\/?$/, '/fail');
  return (isGood) =>
    receiver
      .send({}, isGood ? receiver.url : failUrl)
      .catch((error: unknown) => terms.resources.warn(`The ping failed: ${messageOf(error)}.`, terms.settings.name));
}
