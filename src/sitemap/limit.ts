/**
 * The limit of the sitemaps.org protocol. It has its own file so that importing it does not load the sitemap reader.
 */
export const MAX_SITEMAP_BYTES = 50 * 2 ** 20;
