import { describe, expect, test } from 'vitest';
import { decodeText } from '../../../src/extract/html/charset.js';

/** Each character stands for one byte. */
const decode = (bytes, contentType) => decodeText(Buffer.from(bytes, 'latin1'), contentType);

const META = '<meta charset="windows-1251">';
const PADDING = `<!--${' '.repeat(5000)}-->`;

describe('the byte order mark', () => {
  test.each([
    ['UTF-8', '\xef\xbb\xbf\xc3\xa9'],
    ['UTF-16LE', '\xff\xfe\xe9\x00'],
    ['UTF-16BE', '\xfe\xff\x00\xe9'],
  ])('of %s beats the header and is dropped', (_, bytes) => {
    expect(decode(bytes, 'text/html; charset=windows-1251')).toBe('é');
  });

  test('does not let half a surrogate pair through', () => {
    expect(decode('\xff\xfe\x00\xdc\x00\xdc', 'text/html')).toBe('\ufffd\ufffd');
  });
});

describe('the header', () => {
  test.each([
    ['text/html; charset=Shift_JIS', '\x93\xfa\x96\x7b', '日本'],
    ['text/html;CHARSET="euc-kr"', '\xc7\xd1', '한'],
    ['text/html; charset=gb2312; x=y', '\xd6\xd0', '中'],
    ['text/html; charset=iso-2022-jp', '\x1b$BF|K\\\x1b(B', '日本'],
    ['text/html; charset=iso-8859-1', '\x80 \x93a\x94', '€ “a”'],
    ['text/html; charset=utf8', 'a\xff', 'a\ufffd'],
    ['application/json; charset=latin1', '"\xe9"', '"é"'],
  ])('%s is followed', (contentType, bytes, text) => {
    expect(decode(bytes, contentType)).toBe(text);
  });

  test('beats a meta tag', () => {
    expect(decode(`${META}\xc3\xa9`, 'text/html; charset=utf-8')).toBe(`${META}é`);
  });

  test.each(['utf-88', '', 'constructor'])('is passed over when its label is "%s"', (label) => {
    expect(decode(`${META}\xff`, `text/html; charset=${label}`)).toBe(`${META}я`);
  });
});

describe('a declaration in HTML', () => {
  test.each([
    ['as a charset attribute', META],
    ['unquoted and in capitals', '<META CHARSET = CP1251>'],
    ['as http-equiv', `<meta content='text/html; charset=windows-1251' http-equiv="Content-Type">`],
    ['after a misspelt one', `<meta charset="windoze">${META}`],
    ['before another', `${META}<meta charset="utf-8">`],
    ['past the first 1,024 bytes', PADDING + META],
    ['in a script within the first 1,024 bytes', `<script>'${META}'${PADDING}</script>`],
    ['as an XML declaration', '<?xml version="1.0" encoding="windows-1251"?>'],
    ['as a meta tag against an XML declaration', `<?xml version="1.0" encoding="utf-8"?>${META}`],
  ])('counts %s', (_, markup) => {
    expect(decode(`${markup}\xff`, 'text/html')).toBe(`${markup}я`);
    expect(decode(`${markup}\xff`, undefined)).toBe(`${markup}я`);
  });

  test.each([
    ['in a comment', `<!-- > ${META} -->`],
    ['in an attribute', `<p title='> ${META}'>`],
    ['in a later script', `${PADDING}<script>'${META}'</script>`],
    ['without http-equiv', '<meta name="description" content="charset=windows-1251">'],
    ['on another tag', '<script charset="windows-1251"></script>'],
    ['in a tag that never ends', '<meta charset="windows-1251" '],
    ['for x-user-defined', '<meta charset="x-user-defined">'],
  ])('does not count %s', (_, markup) => {
    expect(decode(`${markup}\xff`, 'text/html')).toBe(`${markup}ÿ`);
  });

  test('of UTF-16 means UTF-8', () => {
    expect(decode('<meta charset=utf-16>\xc3\xa9', 'text/html')).toBe('<meta charset=utf-16>é');
  });
});

describe('other types', () => {
  test.each(['application/xml', 'application/rss+xml'])('%s follows its XML declaration', (contentType) => {
    expect(decode("<?xml version='1.0' encoding='koi8-r'?>\xd1", contentType).at(-1)).toBe('я');
  });

  test('XML in UTF-16 needs no byte order mark', () => {
    const xml = '<?xml version="1.0"?><a>é</a>';
    expect(decodeText(Buffer.from(xml, 'utf16le'), 'text/xml')).toBe(xml);
  });

  test.each(['text/plain', 'text/xml', 'application/json'])('%s ignores a meta tag', (contentType) => {
    expect(decode(`${META}\xc3\xa9`, contentType)).toBe(`${META}é`);
  });

  test('JSON stays UTF-8 in spite of a bad byte', () => {
    expect(decode('"\xc3\xa9\xff"', 'application/ld+json')).toBe('"é\ufffd"');
  });
});

test('with nothing declared, valid UTF-8 is read as that and anything else as windows-1252', () => {
  expect(decode('\xc2\xa35', 'text/html')).toBe('£5');
  expect(decode('\xa35 \x80', 'text/html')).toBe('£5 €');
  expect(decode('', 'text/html')).toBe('');
});
