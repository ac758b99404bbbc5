/** The code page that Windows uses for each language, which is what browsers assume of a page that names none. */
const CODE_PAGES = new Map(
  Object.entries({
    'windows-1250': 'bs cs hr hu pl ro sk sl sq',
    'windows-1251': 'be bg kk ky mk ru sr tg tt uk',
    'windows-1252': 'af ca da de en es eu fi fr ga gl id is it ms nb nl nn no pt sv',
    'windows-1253': 'el',
    'windows-1254': 'az tr',
    'windows-1255': 'he',
    'windows-1256': 'ar fa ur',
    'windows-1257': 'et lt lv',
    'windows-1258': 'vi',
    'windows-874': 'th',
    Shift_JIS: 'ja',
    'EUC-KR': 'ko',
    GBK: 'zh',
  }).flatMap(([name, languages]) => languages.split(' ').map((language) => [language, name] as const)),
);

export function codePageFor(locale: string | undefined): string | undefined {
  if (/^zh-(?:hant|tw|hk|mo)\b/i.test(locale ?? '')) return 'Big5';
  return CODE_PAGES.get(locale?.split('-')[0]?.toLowerCase() ?? '');
}

/** Western words have an accent here and there. In other scripts, whole words lie outside ASCII. */
export function looksWestern(bytes: Buffer): boolean {
  const runs = bytes.toString('latin1').match(/[\x80-\xff]+/g) ?? [];
  const lengthOf = (some: string[]): number => some.reduce((sum, run) => sum + run.length, 0);
  return lengthOf(runs.filter((run) => run.length > 2 && new Set(run).size > 1)) * 2 <= lengthOf(runs);
}
