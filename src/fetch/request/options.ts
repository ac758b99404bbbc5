// What a request may ask of one layer. Each layer's type names the options that it reads or sets, and it passes the
// others on untouched. They stand here in the order of the layers.

export interface RedirectOptions {
  /** Throws to refuse a redirect to `url`. */
  checkRedirect?: ((url: string) => void) | undefined;
}

export interface DownloadOptions {
  /** Sends the body to a file. The response then has a receipt in its place. */
  download?: Download | undefined;
}

export interface IdentityOptions {
  /** The body and headers name variables, which the identity layer fills in. */
  hasSecrets?: boolean | undefined;
  /** The origin that the request's own headers were written for, where that is not `startOrigin`. */
  headersFor?: string | undefined;
}

export interface CacheOptions {
  /** Replaces the body in the keys of the cache and of a recording: the body holds a token, or a redirect dropped it. */
  variant?: string | undefined;
  /** The headers that hold a token. `variant` replaces them too. */
  tokenHeaders?: string[] | undefined;
  /** Asks the site even if the cache holds a fresh entry. */
  refresh?: boolean | undefined;
  /** Takes a cached entry whatever its age. */
  spare?: boolean | undefined;
  /** Called for each cache entry that this request writes, with the one that it replaces. */
  onStore?: ((key: string, replaced: Buffer | undefined) => void) | undefined;
}

export interface RenewOptions {
  /** Gives the request with fresh tokens. Called only when the site has to be asked. */
  renew?: (() => Promise<Renewed>) | undefined;
}

export interface Renewed {
  url: string;
  body?: string | undefined;
  /** Only the request's `tokenHeaders` are taken from these. */
  headers?: Record<string, string> | undefined;
}

export interface ReferrerOptions {
  /** The page that links to a file or holds a form. */
  referrer?: string | undefined;
}

export interface LoginOptions {
  /** Needs no login, as robots.txt does not. */
  anonymous?: boolean | undefined;
}

/** The robots layer sets these for the throttle. No caller does. */
export interface ThrottleOptions {
  /** The Crawl-delay of robots.txt, in milliseconds. */
  crawlDelay?: number | undefined;
}

export interface TransportOptions extends DownloadOptions {
  /** In place of `http.maxBody`. */
  maxBody?: number | undefined;
  /** A body over the limit that is not HTML, XML or JSON is then skipped, and is no failure. */
  skipUnreadable?: boolean | undefined;
  /** With `skipUnreadable`: a CSV file or a workbook is a failure too, since the rules read it. */
  readsTables?: boolean | undefined;
}

/** Where one file goes. */
export interface Download {
  /** Gives a receipt. A web page may be a login form or a refusal, so that is given back for the layers to see. */
  save(body: AsyncIterable<Buffer>, from: { url: string; headers: Record<string, string> }): Promise<Receipt | Buffer>;
  /** Whether the file on disk is the one that `receipt` describes. */
  matches(receipt: Receipt): Promise<boolean>;
  read(receipt: Receipt): Promise<Buffer>;
  /** In bytes. */
  limit: number;
  /** How long after its last check the file may be spared. Its page may have been checked since, while it failed. */
  spareFor?: number | undefined;
  /** Sends no validators, because what the cache holds is of no use even if the site confirms it. */
  isUnconditional?: boolean | undefined;
}

/** What was written to disk. */
export interface Receipt {
  bytes: number;
  sha256: string;
  /** The file's time, by which it is known to be untouched without reading it. */
  modified: number;
}
