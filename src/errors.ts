import { mask, masked } from './secrets.js';

/** A failure whose message gives the cause and the next step. The command prints it without a stack trace. */
export class WarmcrawlError extends Error {
  override name = 'WarmcrawlError';

  constructor(message = '', options?: ErrorOptions) {
    super(mask(message), options);
  }
}

/** One mistake in a config, at the keys that lead to it. */
export interface ConfigProblem {
  path: readonly (string | number)[];
  message: string;
  /** `file:line`, when the config came from a file. */
  place?: string;
}

/** Bad config or usage: the user has something to correct before the run can start. */
export class ConfigError extends WarmcrawlError {
  override name = 'ConfigError';
  readonly problems: readonly ConfigProblem[];

  constructor(problems: string | readonly ConfigProblem[]) {
    const list = typeof problems === 'string' ? [{ path: [], message: problems }] : problems;
    super(list.map(describeProblem).join('\n'));
    this.problems = masked(list);
  }
}

function describeProblem({ place, path, message }: ConfigProblem): string {
  const key = path.map((part, at) => (typeof part === 'number' ? `[${part}]` : at ? `.${part}` : part)).join('');
  return [place, key, message].filter(Boolean).join(': ');
}

/** Another run of the same job has not ended yet. */
export class AlreadyRunning extends WarmcrawlError {
  override name = 'AlreadyRunning';
}

/** Why one URL gave no page. */
export type PageErrorCode =
  | 'unreachable'
  | 'connection'
  | 'tls'
  | 'proxy'
  | 'timeout'
  | 'cut-off'
  | 'too-large'
  | 'encoding'
  | 'redirect'
  | 'private-address'
  | 'robots-disallowed'
  | 'robots-unavailable'
  | 'out-of-scope'
  | 'host-paused'
  | 'login'
  | 'not-cached'
  | 'not-recorded'
  | 'refused'
  | 'unwanted'
  | 'render'
  | 'extraction';

/** A failure of one URL. It costs that page alone, never the run. */
export class PageError extends WarmcrawlError {
  override name = 'PageError';

  constructor(
    readonly code: PageErrorCode,
    message: string,
    options?: ErrorOptions,
  ) {
    super(message, options);
  }
}

export function messageOf(error: unknown): string {
  return error instanceof Error ? error.message : String(error);
}

export function codeOf(error: unknown): string | undefined {
  const code = (error as { code?: unknown } | null | undefined)?.code;
  return typeof code === 'string' ? code : undefined;
}

const FILE_FAULTS: Record<string, string> = {
  ENOENT: 'there is no such file or folder. Check the path',
  ENOTDIR: 'a part of the path is a file, not a folder. Check the path',
  EEXIST: 'a file stands where a folder is needed. Check the path',
  EISDIR: 'it is a folder, not a file. Check the path',
  EACCES: 'permission is denied. Change the permissions or choose another place',
  EPERM: 'permission is denied. Change the permissions or choose another place',
  EROFS: 'the disk is read-only. Choose another place',
  ENOSPC: 'the disk is full. Free some space or choose another place',
  EDQUOT: 'the disk quota is used up. Free some space or choose another place',
};

/** Says in words why a file operation failed, as in `Cannot ${doing}: …`. */
export function fileError(doing: string, cause: unknown): WarmcrawlError {
  if (cause instanceof WarmcrawlError) return cause;
  return new WarmcrawlError(`Cannot ${doing}: ${FILE_FAULTS[codeOf(cause) ?? ''] ?? messageOf(cause)}.`, { cause });
}
