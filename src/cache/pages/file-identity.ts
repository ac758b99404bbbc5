/** Keeps the receipt of a download apart from the page that a link to the same URL gives. */
export function fileIdentity(identity: string): string {
  return `${identity} file`;
}
