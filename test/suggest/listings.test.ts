// Listings that are no tidy shops. All pages here are invented.
import { describe, expect, it } from 'vitest';
import { startOrigin } from '../support/origin.js';
import { crawled, sorted, suggested } from './shop.js';

const NAMES = [
  'Alder Wharf',
  'Brook Mill',
  'Cole, Dunn and Sons',
  'Dyers Guild of the Upper and Lower Marsh',
  'Eel Ferry',
  'Fox (North) Forge',
  'Gull Point',
  'Heron Yard',
  'Ivy Dock Ltd.',
];
const WARDS = ['Quay', 'Upper Marsh', 'Saltings', 'Weir'];
const DAYS = [3, 3, 3, 14, 14, 5, 5, 5, 26];
/** Permits, of which several share a day. */
const PERMITS = NAMES.map((name, index) => ({
  name,
  code: `P-24-${101 + 7 * index}`,
  date: `2024-02-${`${DAYS[index]}`.padStart(2, '0')}`,
}));

const dayOf = (date) => Number(date.slice(-2));
const long = (date) => `February ${dayOf(date)}, 2024`;
const all = (draw, items = PERMITS) => items.map(draw).join('\n');
const byDay = (draw) => all(([date, items]) => draw(long(date), items), [...Map.groupBy(PERMITS, ({ date }) => date)]);
const row = (...cells) => `<tr>${cells.map((cell) => `<td>${cell}</td>`).join('')}</tr>`;
const link = (text) => `<a href="/${text.length}.pdf">${text}</a>`;
const table = (draw, items = PERMITS) => `<table>${all(draw, items)}</table>`;
const framed = (html) =>
  `<meta charset="utf-8"><ul class="menu"><li><a href="/a">About</a><li><a href="/b">Fees</a></ul><h1>Permits</h1><div id="content"><p>Newest first.</p>${html}<p>Ask the clerk.</p></div>`;

async function learned(routes, example) {
  const { url } = await startOrigin(typeof routes === 'string' ? { '/': framed(routes) } : routes);
  const found = await suggested(url, example);
  return { ...found, records: await crawled(found.job) };
}

const LAYOUTS = {
  'a heading and its paragraphs': all(
    ({ name, code, date }) => `<h3>${link(name)}</h3><p>${code}</p><p>Filed ${long(date)}</p>`,
  ),
  'a heading and an uneven number of paragraphs': all(
    ({ name, code, date }, index) =>
      `<h3>${name}</h3>${index % 3 ? '' : '<p>Amended.</p>'}<p class="ref">${code}</p><p class="when">${long(date)}</p>`,
  ),
  'paragraphs alone': all(({ name, code, date }) => `<p><b>${name}</b></p><p>${code}, filed ${long(date)}</p>`),
  'terms and their descriptions': `<dl>${all(({ name, code, date }) => `<dt>${code}</dt><dd>${name}</dd><dd>${long(date)}</dd>`)}</dl>`,
  'links in running text': all(({ name, code, date }) => `${link(code)} ${long(date)} - ${name}<br>`),
  'rows that alternate with remarks': table(
    ({ name, code, date }) => `${row(name, code, long(date))}<tr><td colspan="3">On the lease of ${name}</td></tr>`,
  ),
  'two rows for each item': table(({ name, code, date }) => row(link(name), code) + row('Filed', long(date))),
  'rows of two alternating classes': table(({ name, code, date }, index) =>
    row(code, name, long(date)).replace('<tr', `<tr class="shade${'AB'[index % 2]}"`),
  ),
  'rows under a row with the date': `<table>${byDay((day, items) => `<tr><td colspan="2"><b>${day}</b></td></tr>${all(({ name, code }) => row(code, name), items)}`)}</table>`,
  'rows beside a cell that spans them': `<table>${byDay((day, items) =>
    all(
      ({ name, code }, index) =>
        row(code, name).replace('<tr>', index ? '<tr>' : `<tr><td rowspan="${items.length}">${day}</td>`),
      items,
    ),
  )}</table>`,
  'a list under each date': byDay(
    (day, items) =>
      `<p><b>Posted on ${day}:</b></p><ul>${all(({ name, code }) => `<li>${link(code)} - ${name}</li>`, items)}</ul>`,
  ),
  'paragraphs under a paragraph with the date': byDay(
    (day, items) => `<p>${day}</p>${all(({ name, code }) => `<p>${link(code)} ${name}</p>`, items)}`,
  ),
  'paragraphs of text and a link, under a paragraph with the date': byDay(
    (day, items) => `<p><b>${day}</b></p>${all(({ name, code }) => `<p>${name} [${link(code)}]</p>`, items)}`,
  ),
  'bare lines between lines with a date or a link': byDay(
    (day, items) =>
      `<div><u>${day}</u></div>${all(({ name, code }) => `<div>${code} ${name}</div><div>${link('Open')}</div>`, items)}`,
  ),
  'tables with repeated headings in bold cells, the first of one row': all(
    (items) =>
      `<table>${row('<b>Number</b>', '<b>Holder</b>', '<b>Day</b>')}${all(({ name, code, date }) => row(code, name, long(date)), items)}</table>`,
    [PERMITS.slice(0, 1), PERMITS.slice(1, 4), PERMITS.slice(4)],
  ),
  'values between separators': all(
    ({ name, code, date }) => `<p>${code} | ${long(date)} | ${WARDS[name.length % 4]} | ${name}</p>`,
  ),
  'a name in brackets after another name': all(
    ({ name, code, date }) => `<p>${code}, ${long(date)}, for ${WARDS[name.length % 4]} [${name}]</p>`,
  ),
  'a name between two elements': all(
    ({ name, code, date }) =>
      `<p>${link(`${name.slice(0, 3)}`)} ${name} <i>${name.slice(-3)}</i><b>${code}</b> <time>${long(date)}</time></p>`,
  ),
  'a box for each date': byDay(
    (day, items) =>
      `<section><h2>${day}</h2><div>${all(({ name, code }) => `<div class="permit"><i>${code}</i> <b>${name}</b></div>`, items)}</div></section>`,
  ),
  'tables with repeated headings in plain cells': byDay(
    (day, items) =>
      `<table>${row('Number', 'Holder', 'Day')}${all(({ name, code }) => row(code, name, day), items)}</table>`,
  ),
  'a row for each value': table(
    ({ name, code, date }) => row('Holder:', name) + row('Number:', code) + row('Day:', long(date)),
  ),
  'labels in running text': all(
    ({ name, code, date }) => `<b>Holder:</b> ${name}<br><b>Number:</b> ${code}<br><b>Day:</b> ${long(date)}<hr>`,
  ),
  'a list within the item of each date': `<ul>${byDay((day, items) => `<li>${day}<ul>${all(({ name, code }) => `<li>${link(code)} ${name}</li>`, items)}</ul></li>`)}</ul>`,
  'lines of one cell': table(({ name, code, date }) =>
    row(`${code}<br><i>${name.slice(0, 3)}</i>${name.slice(3)}<br>${long(date)}`, 'Granted'),
  ),
  'one sentence': all(({ name, code, date }) => `<p>${name}, No. ${code} (${dayOf(date)}.2.24)</p>`),
  'a remark after some names': table(({ name, code, date }, index) =>
    row(code, name + ([1, 2, 5].includes(index) ? ' and others' : ''), long(date)),
  ),
  'pinned items in a list of their own': [PERMITS.slice(0, 2), PERMITS.slice(2)]
    .map(
      (items, index) =>
        `<ol class="${index ? 'rest' : 'pinned'}">${all(({ name, code, date }) => `<li class="permit"><h3>${name}</h3><i>${code}</i> <time>${long(date)}</time></li>`, items)}</ol>`,
    )
    .join(''),
};

describe.each(Object.entries(LAYOUTS))('%s', (_, html) => {
  it.each([1, 5])('gives every item and no warning, from item %i', async (index) => {
    const { records, doubts, coverage, record } = await learned(html, PERMITS[index]);
    expect(records, JSON.stringify(record)).toEqual(sorted(PERMITS));
    expect(doubts).toEqual({});
    expect(coverage).toEqual({ found: 9, given: 9, whole: 9 });
  });
});

it.each([
  ['M/D/YYYY', (day) => `02/${day}/2024`],
  ['D/M/YYYY', (day) => `${day}/02/2024`],
  ['M-D-YY', (day) => `2-${day}-24`],
  ['D-MMM-YY', (day) => `${day}-Feb-24`],
])('takes the format %s from the example', async (format, written) => {
  const { record, records } = await learned(
    table(({ name, code, date }) => row(name, code, written(dayOf(date)))),
    PERMITS[3],
  );
  expect(record.fields.date.format).toBe(format);
  expect(records).toEqual(sorted(PERMITS));
});

it.each(['', 'No. '])('keeps digits after %j as text when one item has a code there', async (label) => {
  const items = NAMES.map((name, index) => ({ name, entry: `${7100 + index}${index === 6 ? '-B' : ''}` }));
  const { records } = await learned(
    table(({ name, entry }) => row(name, label + entry), items),
    items[0],
  );
  expect(records).toEqual(sorted(items));
});

it('finds the same kind of link in items that have several', async () => {
  const html = table(({ name, code }, index) =>
    row(name, `${index % 3 ? '' : '<a href="/map">Map</a>'} <a href="/${code}.pdf">Deed</a>`),
  );
  const { records } = await learned(html, { name: NAMES[1], deed: `/${PERMITS[1].code}.pdf` });
  expect(records.map(({ deed }) => new URL(deed).pathname)).toEqual(PERMITS.map(({ code }) => `/${code}.pdf`));
});

it("does not give an item its neighbour's value", async () => {
  const html = all(
    ({ name, code }, index) =>
      `<h3>${name}</h3>${index % 2 ? '' : '<p>Amended.</p>'}${index === 4 ? '' : `<p class="ref">${code}</p>`}`,
  );
  const { records, coverage } = await learned(html, { name: NAMES[0], code: PERMITS[0].code });
  expect(records).toEqual(sorted(PERMITS.map(({ name, code }, index) => ({ name, code: index === 4 ? null : code }))));
  expect(coverage).toEqual({ found: 9, given: 9, whole: 8 });
});

it('keeps the items that lack most values, and warns of a text that it cannot read', async () => {
  const html = table(({ name, code, date }, index) =>
    index === 4 ? row(name, '', 'Soon') : row(name, code, long(date)),
  );
  const { records, doubts } = await learned(html, PERMITS[0]);
  expect(records).toContainEqual({ name: 'Eel Ferry', code: '', date: null });
  expect(doubts).toEqual({ date: 'unreadable in 1 of 8 other items' });
});

it('warns of a value that was copied from another row', async () => {
  const html = table(({ name, code, date }, index) => row(name, code, long(date), `Berth ${index}`));
  const { records, doubts } = await learned(html, { ...PERMITS[0], place: 'Berth 4' });
  expect(records[0]).toEqual({ ...PERMITS[0], place: 'Berth 0' });
  expect(doubts).toEqual({ place: expect.stringContaining('another item') });
});

it('warns when values that make no item of a list give a single record', async () => {
  const html = `<ul>${all(({ name }) => `<li class="holder">${name}</li>`)}</ul><div><b class="fee">£7</b><i class="clerk">Una Reed</i></div>`;
  const { doubts } = await learned(html, { name: NAMES[0], fee: '7', clerk: 'Una Reed' });
  expect(doubts.name).toContain('the first of 9 such values');
});

const unlessFifth = (index, html) => (index === 4 ? '' : html);

it.each([
  ['the next item', table(({ name, code }, at) => row(link(name), 'Open') + unlessFifth(at, row(code)))],
  [
    'another field',
    all(
      ({ name, code }, at) =>
        `<dt>${name}</dt>${unlessFifth(at, `<dd class="id">${code}</dd>`)}<dd class="fee">£${at}</dd>`,
    ),
  ],
  [
    'a remark',
    all(
      ({ name, code }, at) =>
        `<h3>${name}</h3>${at === 2 ? '<p>Late</p>' : ''}${unlessFifth(at, `<p>Code: ${code}</p>`)}`,
    ),
  ],
])('does not take %s for a value beside an item', async (_, html) => {
  const { records } = await learned(html, { name: NAMES[0], code: PERMITS[0].code });
  expect(records).toEqual(PERMITS.map(({ name, code }, index) => ({ name, code: index === 4 ? null : code })));
});

it('includes pinned items that have another tag', async () => {
  const draw =
    (tag) =>
    ({ name, code }) =>
      `<${tag}><b class="who">${name}</b> <i class="id">${code}</i></${tag}>`;
  const html = `<section>${all(draw('div'), PERMITS.slice(0, 3))}</section><ol>${all(draw('li'), PERMITS.slice(3))}</ol>`;
  const { records } = await learned(html, { name: NAMES[0], code: PERMITS[0].code });
  expect(records).toEqual(PERMITS.map(({ name, code }) => ({ name, code })));
});

it('cuts a value from the innermost element that holds it', async () => {
  const html = all(
    ({ name, code }, at) => `<li>${link(at % 3 === 1 ? `${name} (PDF, ${at} KB)` : name)} - ${code}</li>`,
  );
  const { records } = await learned(html, { name: NAMES[1], code: PERMITS[1].code });
  expect(records.map(({ name }) => name)).toEqual(NAMES);
});

it.each([
  [9, { date: expect.stringContaining('may as well be D/M/YYYY') }],
  [29, {}],
])('doubts the order of day and month unless a date settles it: last day %i', async (last, doubts) => {
  const html = table(({ name }, at) => row(name, `${at === 8 ? last : at + 1}/2/2024`));
  expect((await learned(html, { name: NAMES[1], date: '2024-02-02' })).doubts).toEqual(doubts);
});

const cards = (items = PERMITS) =>
  all(({ name, code }) => `<div class="card"><h3>${link(name)}</h3><p class="code">${code}</p></div>`, items);

describe('without values', () => {
  const event =
    '<div itemscope itemtype="https://schema.org/Event"><b itemprop="name">Open day</b><i itemprop="location">Quay</i></div>';

  it.each([
    ['beside the microdata of something else', event + cards()],
    ['under the name of a shop', event.replace('Event', 'Store').replace('Open day', 'Permits') + cards()],
    [
      'of a table below one that lays out the page',
      `<table>${row('<img src="/seal.gif">', '<form></form>')}</table><table><tr><th>Title<th>Code</tr>${all(({ name, code }) => row(name, code))}</table>`,
    ],
    [
      'of a table that goes on in another, with no headings',
      `<table><tr><th>Title<th>Code</tr>${all(({ name, code }, at) => (at === 5 ? '</table><table>' : '') + row(name, code))}</table>`,
    ],
    ['in a paragraph', all(({ name, code }) => `<p>${link(name)}, ${code}</p>`)],
    [
      'in the cells of a grid',
      table(
        (from) => row(...PERMITS.slice(from, from + 3).map(({ name, code }) => `${link(name)}<br><b>${code}</b>`)),
        [0, 3, 6],
      ),
    ],
    [
      'in the rows of a grid',
      all((from) => `<div class="shelf">${cards(PERMITS.slice(from, from + 3))}</div>`, [0, 3, 6]),
    ],
    [
      'in two lists',
      `<div class="pinned">${cards(PERMITS.slice(0, 2))}</div><div class="rest">${cards(PERMITS.slice(2))}</div>`,
    ],
  ])('proposes each item %s', async (_, html) => {
    const { records, listDoubt } = await learned(html, {});
    expect(records.map(({ title }) => title)).toEqual(NAMES);
    expect(listDoubt).toBeUndefined();
  });

  it.each([
    ['<p class="price">£40.00</p>', expect.stringContaining('a price outside it')],
    ['<div class="filters"><p class="price">£40.00</p></div>', undefined],
  ])("doubts a list on one product's page: %s", async (html, doubt) => {
    expect((await learned(html + cards(), {})).listDoubt).toEqual(doubt);
  });

  it('doubts a list that is a small part of its page', async () => {
    const { listDoubt } = await learned(`<p>${'The tide came in. '.repeat(60)}</p>${cards(PERMITS.slice(0, 3))}`, {});
    expect(listDoubt).toMatch(/hold only \d+% of the page's text/);
  });
});

describe('the next page', () => {
  const pages = (links, path = '/more') => ({
    '/': framed(`${cards(PERMITS.slice(0, 5))}<div class="links">${links}</div>`),
    '/march': framed(cards(PERMITS.slice(0, 5))),
    '/story': framed('<p>A story.</p>'),
    [path]: framed(cards(PERMITS.slice(5))),
  });

  it.each(['Pagina successiva »', 'Następna strona', 'Zur nächsten Seite', 'Следующая страница'])(
    'is found by %j',
    async (words) => {
      expect((await learned(pages(`<a href="/more">${words}</a>`), {})).records).toHaveLength(9);
    },
  );

  it.each([
    ['/page/2', 'Nesaf'],
    ['/trwyddedau/2', 'Nesaf »'],
  ])('is found by the address %s in a language that is not known', async (path, words) => {
    expect((await learned(pages(`<a href="${path}">${words}</a>`, path), {})).records).toHaveLength(9);
  });

  it('is not that of a calendar or a story', async () => {
    const others = '<a class="month" rel="next" href="/march">Next</a><a class="story" href="/story">Next</a>';
    const example = { name: NAMES[0], code: PERMITS[0].code };
    expect((await learned(pages(others), example)).job.follow).toEqual([]);
    expect((await learned(pages(`${others}<a class="on" href="/more">›</a>`), example)).records).toHaveLength(9);
  });
});
