// Slack, Discord and ntfy, each as its own documentation describes it.
import type { Bulletin, Send } from './bulletin.js';
import type { ReceiverUrl } from './http.js';
import { PLAIN_TEXT, type TextFormat, textOf, titleOf } from './wording.js';

const SLACK_ENTITIES: Record<string, string> = { '&': '&amp;', '<': '&lt;', '>': '&gt;' };
const escapeForSlack = (text: string): string => text.replace(/[&<>]/g, (sign) => SLACK_ENTITIES[sign] ?? sign);

/** Slack has no way to escape `*` and `_`, so its markup is turned off. It still makes a link of a bare URL. */
const SLACK: TextFormat = { escape: escapeForSlack, link: escapeForSlack, limit: 4000, measure: (text) => text.length };

const DISCORD: TextFormat = {
  escape: (text) => text.replace(/[\\*_~`|<[\]@]/g, '\\$&'),
  link: (url) => `<${url}>`,
  limit: 2000,
  measure: (text) => text.length,
};
const SUPPRESS_EMBEDS = 4;

/** From 4,096 bytes on, a message becomes an attachment. */
const NTFY: TextFormat = { ...PLAIN_TEXT, limit: 4000 };

function withTitle(bulletin: Bulletin, format: TextFormat): string {
  const title = `${format.escape(titleOf(bulletin))}\n`;
  return title + textOf(bulletin, { ...format, limit: format.limit - format.measure(title) });
}

export function toSlack(receiver: ReceiverUrl): Send {
  const options = { mrkdwn: false, unfurl_links: false, unfurl_media: false };
  return (bulletin) => receiver.send({ body: [JSON.stringify({ text: withTitle(bulletin, SLACK), ...options })] });
}

export function toDiscord(receiver: ReceiverUrl): Send {
  const url = new URL(receiver.url);
  // Without it, Discord reports success for a message that it then loses.
  url.searchParams.set('wait', 'true');
  const options = { allowed_mentions: { parse: [] }, flags: SUPPRESS_EMBEDS };
  return (bulletin) =>
    receiver.send({ body: [JSON.stringify({ content: withTitle(bulletin, DISCORD), ...options })] }, url);
}

export function toNtfy(receiver: ReceiverUrl): Send {
  return (bulletin) => {
    const title = titleOf(bulletin);
    // A header is ASCII, and RFC 2047 says how to write anything else.
    const header = /^[ -~]*$/.test(title) ? title : `=?UTF-8?B?${Buffer.from(title).toString('base64')}?=`;
    const headers = { 'content-type': 'text/plain; charset=utf-8', title: header };
    return receiver.send({ headers, body: [textOf(bulletin, NTFY)] });
  };
}
