/** The limit of the sitemaps.org protocol. It stands apart so that asking for a sitemap loads no reader. */
export const MAX_SITEMAP_BYTES = 50 * 2 ** 20;
