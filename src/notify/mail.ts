import { withUsualAuthorities } from '../config/authorities.js';
import { codeOf, messageOf, WarmcrawlError } from '../errors.js';
import { readCertificates } from '../fetch/transport/route.js';
import type { Send } from './bulletin.js';
import type { SendTerms } from './http.js';
import { PLAIN_TEXT, textOf, titleOf } from './wording.js';

const TIMEOUT_MS = 30_000;
/** Gmail cuts a message short at about 100 kB. */
const MAIL = { ...PLAIN_TEXT, limit: 50_000 };
const LOOPBACK = /^(localhost|127\.[\d.]+|\[::1\])$/i;

const ADVICE: Record<string, string> = {
  EAUTH: 'Check the user name and password in smtp',
  EENVELOPE: 'Check the addresses in from and to',
  ETLS: 'Check the port, and whether the server needs smtps://',
};

export interface Mailbox {
  server: URL;
  from: string;
  to: string;
}

/** The message is plain text, and no header holds text from a page. */
export function toMail({ server, from, to }: Mailbox, { resources, settings }: SendTerms): Send {
  const ca = readCertificates(settings.http.ca);
  return async (bulletin) => {
    const { createTransport } = await import('nodemailer');
    const transport = createTransport({
      url: server.href,
      // A password must not cross a network unencrypted.
      requireTLS: server.password !== '' && !LOOPBACK.test(server.hostname),
      ...(ca && { tls: { ca: withUsualAuthorities(ca) } }),
      connectionTimeout: TIMEOUT_MS,
      greetingTimeout: TIMEOUT_MS,
      socketTimeout: TIMEOUT_MS,
    });
    try {
      const { rejected } = await transport.sendMail({
        from,
        to,
        subject: titleOf(bulletin),
        text: `${textOf(bulletin, MAIL)}\n`,
        // Keeps out-of-office replies away (RFC 3834).
        headers: { 'Auto-Submitted': 'auto-generated' },
      });
      if (rejected.length > 0) resources.warn(`The mail server refused ${rejected.join(', ')}.`, bulletin.job);
    } catch (error) {
      const advice = ADVICE[codeOf(error) ?? ''] ?? 'Check the host and the port in smtp';
      throw new WarmcrawlError(
        `${messageOf(error)
          .split('\n')[0]
          ?.replace(/\.\s*$/, '')}. ${advice}`,
      );
    } finally {
      transport.close();
    }
  };
}
