type ArticleCode = typeof import('./article.js') & typeof import('./markdown.js');

let loaded: ArticleCode | undefined;

export async function loadArticleCode(): Promise<void> {
  loaded ??= { ...(await import('./article.js')), ...(await import('./markdown.js')) };
}

/** The code for main content and Markdown. It is loaded on demand, since few jobs need it. */
export function articleCode(): ArticleCode {
  if (!loaded) throw new Error('loadLibraries was not called for these rules');
  return loaded;
}
