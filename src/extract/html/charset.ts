import { isUtf8 } from 'node:buffer';
import { decodeBuffer } from 'encoding-sniffer';

/** Decodes a body by the charset that a browser would find. */
export function decodeText(bytes: Buffer, contentType: string | undefined): string {
  const label = /charset="?([^";\s]+)/i.exec(contentType ?? '')?.[1];
  return decodeBuffer(bytes, {
    transportLayerEncodingLabel: label,
    defaultEncoding: isUtf8(bytes) ? 'utf-8' : 'windows-1252',
  });
}
