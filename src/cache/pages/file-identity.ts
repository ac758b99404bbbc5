/** Gives a download's cache entry another key than a page with the same URL has. */
export function fileIdentity(identity: string): string {
  return `${identity} file`;
}
