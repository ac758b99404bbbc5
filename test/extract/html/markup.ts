import * as fc from 'fast-check';

const words = (text) => text.split(/\s+/);
const oneOf = (values) => fc.constantFrom(...values);
const joined = (piece, maxLength) => fc.array(piece, { maxLength, size: 'max' }).map((pieces) => pieces.join(''));

/** Tags are drawn from one family at a time, so that those whose rules interact do meet. */
const FAMILIES = [
  'html head body title meta link script style noscript noframes base p br div',
  'div p span ul ol li dl dd dt h1 h2 pre listing address section button form hr br dialog search x-y',
  'a b i font em p div span li object button h1 img',
  'table table tbody thead tfoot tr tr td td th caption colgroup col script b p form object body',
  'select select option optgroup p div table td input textarea hr b',
  'svg svg g path title desc foreignObject linearGradient a font style p div td table body',
  'ruby rb rt rp rtc template math mi nobr image xmp plaintext frameset frame iframe marquee param p b table',
  'template template template head body div p b a li table tr td form script svg select br',
  'math math mrow mi mtext annotation-xml mglyph svg title nobr nobr b p td',
  'p p div li a b b i font table td img input link textarea noframes option select svg body rt ruby pre',
  'table tr td colgroup form form input input div template',
].map(words);

const text = oneOf([
  ...[' ', '\n', '\r\n', '\r', '\t\f', '\n\nx', ' x ', '< ', '\u00a0'],
  ...words('x é😀 & &amp; &amp &notit; &#10; &#13; &#32; &#0; &#x80; &#x &NewLine; > <3 - ]]>'),
]);

const oddity = oneOf([
  ...words(`<!--c--> <!--> <!---> <!----> <!--a--!> <!--<!--x--> <!---!>--> <!-- --> <!x> <!> <?x?> </> </3> < </ <a \0
    <![CDATA[x]]> <![endif]> <script><!--<script></script>--></script> <script><!--x--></script>
    <title>&lt;<b></TITLE/> <textarea>&#10;x</textarea> <style></styles></style>`),
  '<!DOCTYPE html>',
]);

const attribute = oneOf([
  ...[' id=a', ' ID="b"', " class='c d'", ' hidden', ' a = "1"', ' a=', ' =', ' ==x', ' "', '/', ' / ', 'b="x"c'],
  ...[' href="?a&copy=1&amp;b&lt"', ' u=a&gt/', ' t="<b>\r\n"', ' É=1', ' 2=x', ' __proto__=x', ' constructor'],
  ...[' viewbox="0"', ' xlink:href=#a', ' xmlns=x', ' xml:lang=en', ' color=red', ' type=hidden'],
  ...[' type=HIDDEN', ' definitionurl=x'],
]);

const doctype = oneOf([
  ...['', '', '<!DOCTYPE html>', '<!doctype html>\n', '<!--c--> <!DOCTYPE x>', '<!DOCTYPE>'],
  '<!DOCTYPE HTML PUBLIC "-//W3C//DTD HTML 4.01 Transitional//EN">',
  '<?xml version="1.0"?><!DOCTYPE html PUBLIC "-//W3C//DTD XHTML 1.0 Transitional//EN" "a.dtd">',
]);

const attributes = fc.oneof(fc.constant(''), joined(attribute, 3));

function soupOf(names) {
  const name = fc.oneof({ arbitrary: oneOf(names), weight: 9 }, oneOf(names.map((each) => each.toUpperCase())));
  const piece = fc.oneof(
    { arbitrary: fc.tuple(name, attributes).map(([tag, list]) => `<${tag}${list}>`), weight: 12 },
    { arbitrary: name.map((tag) => `</${tag}>`), weight: 7 },
    { arbitrary: text, weight: 5 },
    oddity,
  );
  return joined(piece, 16);
}

function nestingOf(names) {
  const element = (content) =>
    fc
      .tuple(oneOf(names), attributes, content, fc.nat(5))
      .map(([tag, list, inner, closed]) => `<${tag}${list}>${inner}${closed ? `</${tag}>` : ''}`);
  let content = text;
  for (let level = 0; level < 4; level++) content = joined(fc.oneof(text, element(content), element(content)), 3);
  return content;
}

const place = oneOf([
  '',
  '',
  '',
  '<p>',
  '<table><tr><td>',
  '<ul><li><b>',
  '<svg>',
  '<select>',
  '<p></body>',
  '<template>',
  '<math>',
]);
const page = (bodies) => fc.tuple(doctype, place, fc.oneof(...bodies)).map((parts) => parts.join(''));

export const generators = {
  'tags in any order': page(FAMILIES.map(soupOf)),
  'nested tags, some left open': page(FAMILIES.map(nestingOf)),
  'scripts that write scripts': page([
    joined(oneOf(words('<script> <script> </script> </script> </SCRIPT/ <scripts> <!-- <!-- --> <!- - > < x')), 12),
  ]),
  'broken syntax': page([
    joined(oneOf([...'<<>>/!-="\' \n&;#aB', ...words('<p <i </p <!-- --> amp <title> </title')]), 24),
  ]),
};
