// Tells a file from an error that a site sent in its place under status 200. No I/O.
import { mediaTypeOf } from '../extract/extraction.js';
import { namesBinary, namesDocument } from './names.js';

/** An XML declaration or a comment may open any markup, so after those it has to say that it is HTML. */
const WEB_PAGE =
  /^(?:\xef\xbb\xbf)?\s*<(?:(?:\?xml|!--).*<)?(?:!doctype html|html|head|body)[\s>]|^\s*<(?:meta|title|script|div|form|h[1-6]|p|center)[\s>]/is;
/** PDF, which may start late, then ZIP, gzip, PNG, JPEG, GIF, RIFF, MP3, MP4, 7z, RAR and the old Office formats. */
const SIGNATURE = /%PDF|^(?:PK[^ -~]|.\x8b|.{1,2}PNG|\xff\xd8|GIF8|RIFF|ID3|.{4}ftyp|7z\xbc|Rar!|\xd0\xcf)/s;
const CONTROL_BYTE = /[^\t\n\f\r -\xff]/;
const TEXT_TYPE = /^text\/|^application\/(?:xml|(?:.+\+)?json)$/;
const XML_ERROR = /^\s*(?:<\?xml[^>]*>\s*)?<error(?:response)?[\s>]/i;
const ERROR_KEY = /^(?:errors?|error_?(?:code|message))$/i;
const STATUS_KEY = /^(?:error.*|message|msg|details?|code|status(?:_?code)?|ok|success|reason|request_?id|timestamp)$/i;

export interface Arrival {
  /** The first bytes of the body. */
  start: Buffer;
  contentType: string | undefined;
  /** The link's path, and the name of its earlier copy. */
  names: string[];
  /** The first bytes of that copy. */
  earlier: Buffer | undefined;
}

export function isWebPage(start: Buffer): boolean {
  return WEB_PAGE.test(start.toString('latin1'));
}

/** Says what the site sent, if that cannot be the file. */
export function describeNonFile({ start, contentType, names, earlier }: Arrival): string | undefined {
  const text = start.toString('latin1');
  if (text.trim() === '' && start.length < 16) return 'an empty answer';
  if (SIGNATURE.test(text) || CONTROL_BYTE.test(text)) return undefined;
  const json = jsonObjectIn(start);
  if (XML_ERROR.test(text) || (json && isJsonError(json))) return 'an error message';
  if (json && names.some((name) => namesDocument(name) && !/\.json$/i.test(name))) return 'JSON';
  const wasBinary = earlier !== undefined && SIGNATURE.test(earlier.toString('latin1'));
  const isText = TEXT_TYPE.test(mediaTypeOf(contentType));
  return wasBinary || (isText && names.some(namesBinary)) ? 'text' : undefined;
}

/** Only a body that is short enough to be whole in `start` parses. */
function jsonObjectIn(start: Buffer): object | undefined {
  try {
    const value: unknown = JSON.parse(start.toString());
    return value && typeof value === 'object' && !Array.isArray(value) ? value : undefined;
  } catch {
    return undefined;
  }
}

/** Data may have an `errors` key too, so an error is an object that holds nothing but its status. */
function isJsonError(json: object): boolean {
  const entries = Object.entries(json);
  const reportsFailure = ([key, value]: [string, unknown]): boolean =>
    ERROR_KEY.test(key)
      ? Boolean(value) && !(Array.isArray(value) && value.length === 0)
      : /^(?:ok|success) false$|^status (?:error|fail)/i.test(`${key} ${JSON.stringify(value).replaceAll('"', '')}`);
  return entries.every(([key]) => STATUS_KEY.test(key)) && entries.some(reportsFailure);
}
