import { existsSync, readdirSync, readFileSync } from 'node:fs';
import { dirname, join, resolve } from 'node:path';
import { expect, it } from 'vitest';
import { projectRoot } from '../support/command.js';

const docs = readdirSync(join(projectRoot, 'docs'), { recursive: true }).filter((name) => name.endsWith('.md'));
const pages = ['README.md', ...docs.map((name) => join('docs', name))];

const proseOf = (file) => readFileSync(file, 'utf8').replace(/```.*?```/gs, '');

/** As GitHub makes them from headings. */
const anchorsOf = (file) =>
  [...proseOf(file).matchAll(/^#+ (.*)/gm)].map(([, heading]) =>
    heading
      .toLowerCase()
      .replace(/[^\p{L}\p{N} _-]/gu, '')
      .replaceAll(' ', '-'),
  );

function linksOf(page) {
  const file = join(projectRoot, page);
  return [...proseOf(file).matchAll(/\]\(([^)\s]+)\)|<img src="([^"]+)"/g)]
    .map(([, link, image]) => link ?? image)
    .filter((link) => !/^\w+:/.test(link))
    .map((link) => {
      const [path, anchor] = link.split('#');
      return { link, anchor, target: path ? resolve(dirname(file), path) : file };
    });
}

it.each(pages)('%s links only to files and headings that exist', (page) => {
  const isDead = ({ target, anchor }) => !existsSync(target) || (anchor && !anchorsOf(target).includes(anchor));
  expect(
    linksOf(page)
      .filter(isDead)
      .map(({ link }) => link),
  ).toEqual([]);
});

it('reaches every page from the README', () => {
  const linked = linksOf('README.md').map(({ target }) => target);
  expect(pages.slice(1).filter((page) => !linked.includes(join(projectRoot, page)))).toEqual([]);
});
