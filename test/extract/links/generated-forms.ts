// Invented pages of tangled forms. On each, `.go` is the form to submit or the button to press.
import * as fc from 'fast-check';

const one = (...choices) => fc.constantFrom(...choices);
const sometimes = (name, ...values) =>
  fc.oneof({ arbitrary: fc.constant(''), weight: 3 }, one(...values.map((value) => ` ${name}="${value}"`)));
const usually = (name, ...values) => one('', ...values.map((value) => ` ${name}="${value}"`));
const rarely = (name, value = '') => one(...Array(9).fill(''), ` ${name}="${value}"`);
const joined = (...parts) =>
  fc.tuple(...parts.map((part) => (typeof part === 'string' ? fc.constant(part) : part))).map((all) => all.join(''));
const several = (part, maxLength) => fc.array(part, { maxLength, size: 'max' }).map((all) => all.join(''));

const TEXTS = ['', ' a  b ', 'x&#10;y&#13;z', 'é€', 'чай', '茶🍵', '+&amp;=%~*!', '&quot;q&quot;', '&nbsp;', 'שלום'];
const VALUES = {
  number: ['1', '1.50', '-.5', '1e3', '1,5', ' 1', '+1', '1.'],
  color: ['#AABBCC', '#abc', ' #aabbcc', 'nonsense'],
  date: ['2024-02-29', '2023-02-29', '2024-1-1', '01.02.2024'],
  month: ['2024-02', '2024-13'],
  week: ['2020-W53', '2021-W53', '2021-W01', '2021-1'],
  time: ['09:05', '9:05', '23:59:00', '24:00', '10:00:00.500'],
  'datetime-local': ['2024-02-29T10:00', '2024-02-29 10:00:00', '2024-02-29T10:00:30.500', '2024-02-29'],
  email: [' a@b.test ', 'a@b.test , c@d.test'],
  url: [' http://a.test/ ', 'a&#10;b'],
};

const common = joined(
  usually('name', 'a', 'a', 'b', 'c[]', 'ü &quot;', 'l&#10;f', '_charset_'),
  rarely('disabled'),
  one(...Array(12).fill(''), ' form=f', ' form=other', ' form=nowhere', ' form=""'),
);
const directed = joined(rarely('dirname', 'way'), sometimes('dir', 'rtl', 'auto'));
const textValue = usually('value', ...TEXTS);
const option = joined(
  one('', '', '', '<optgroup>', '<optgroup disabled>'),
  '<option',
  sometimes('value', ...TEXTS),
  sometimes('selected', ''),
  sometimes('disabled', ''),
  '>',
  one(...TEXTS),
);
const overrides = joined(
  sometimes('formaction', 'pressed', '', 'pressed?x=é'),
  sometimes('formmethod', 'get', 'POST', 'put'),
  sometimes('formenctype', 'multipart/form-data', 'text/plain', 'wrong'),
);
const button = (more) =>
  fc.oneof(
    joined(
      '<input type=',
      one('submit', 'SUBMIT', 'image'),
      more,
      common,
      sometimes('value', 'Go', ''),
      overrides,
      '>',
    ),
    joined('<button', sometimes('type', 'submit', 'wrong'), more, common, textValue, overrides, '>x</button>'),
  );

const control = fc.oneof(
  joined(
    '<input',
    usually('type', 'hidden', 'HIDDEN', 'password', 'search', 'wrong'),
    common,
    textValue,
    directed,
    '>',
  ),
  joined('<input type=hidden', common, textValue, '>'),
  joined('<input type=', one('checkbox', 'radio', 'radio'), common, textValue, usually('checked', '', ''), '>'),
  joined('<input type=', one('file', 'reset', 'button'), common, textValue, '>'),
  fc.oneof(
    ...Object.entries(VALUES).map(([type, values]) =>
      joined(`<input type=${type}`, common, usually('value', ...values), sometimes('multiple', ''), '>'),
    ),
  ),
  joined(
    '<input type=range',
    common,
    usually('value', '7', '0.35', '500', '-3', 'x'),
    sometimes('min', '2', '-0.5'),
    sometimes('max', '9', '1'),
    sometimes('step', '3', '0.1', 'any', '0'),
    '>',
  ),
  joined('<textarea', common, directed, '>', one('', '\n'), one(...TEXTS), '</textarea>'),
  joined(
    '<select',
    common,
    sometimes('multiple', ''),
    sometimes('size', '1', '3px'),
    '>',
    several(option, 3),
    '</select>',
  ),
  joined('<button type=', one('button', 'reset'), common, '></button>'),
  button(''),
);

const structure = one(
  ...['<div>', '</div>', '<p>', '<table>', '<table><tr><td>', '<tr>', '<td>', '</td>', '</tr>', '</table>'],
  ...['<fieldset disabled>', '<fieldset disabled><legend>', '<legend>', '</legend>', '</fieldset>', '<b>', '</b>'],
  ...[
    '<form id=other action=other>',
    '</form>',
    '<template><input name=t></template>',
    '<i id=other></i>',
    '<!-- </form> -->',
    '<template><form></form></template>',
  ],
  ...['<svg><input name=s /></svg>', '<noscript><input name=n></noscript>', '<datalist><input name=d></datalist>'],
);

const formTag = (more) =>
  joined(
    `<form id=f${more}`,
    usually('action', 'sent', ' sent?old=1#top ', '', 'sént?é'),
    usually('method', 'post', 'POST', 'post', ' post', 'get'),
    sometimes('enctype', 'multipart/form-data', 'TEXT/PLAIN'),
    sometimes('accept-charset', 'utf-8', 'wrong ISO-8859-1', 'koi8-r,utf-8', 'utf-16', 'wrong'),
    '>',
  );

const content = several(fc.oneof(control, control, structure), 6);
const before = joined(
  one('<!doctype html>', '<html>'),
  sometimes('', 'x').map((has) => has && '<base href="base/">'),
  several(structure, 3),
);
const typedInto = '<input name=q form=f value=old>';

export const formPage = fc.record({
  charset: one('utf-8', 'utf-8', 'iso-8859-1', 'windows-1251', 'shift_jis', 'gbk'),
  markup: fc.oneof(
    joined(before, formTag(' class=go'), content, typedInto, content),
    joined(before, formTag(''), content, button(' class=go'), typedInto, content),
  ),
});
