import { collapse } from '../html/text.js';

/** Without case, a closing colon, a footnote's star or a sorting arrow. */
export function plainHeading(heading: string): string {
  const words = collapse(heading).normalize().toLowerCase();
  return words.replace(/(?<![\s:*←-⇿▲-◄])[\s:*←-⇿▲-◄]+$/, '') || words;
}
