import { existsSync, readdirSync, readFileSync } from 'node:fs';
import { dirname, join } from 'node:path';
import { expect, test } from '@jest/globals';
import { inProject } from '../support/files.js';
import { PAGES } from '../support/pages.js';

const read = (path) => readFileSync(inProject(path), 'utf8');
const proseOf = (page) => read(page).replace(/^```[^]*?^```/gm, '');

/** As GitHub makes them. A heading that is repeated gets a number, which no link should rely on. */
const anchorsOf = (page) =>
  [...proseOf(page).matchAll(/^#+ (.*)/gm)].map(([, title]) =>
    title
      .toLowerCase()
      .replace(/[^\p{L}\d_ -]/gu, '')
      .replaceAll(' ', '-'),
  );

const linksOf = (page) =>
  [...proseOf(page).matchAll(/\]\((?!https?:)([^)#]*)(?:#([^)]*))?\)/g)].map(([, path, anchor]) => ({
    target: path ? join(dirname(page), path) : page,
    anchor,
  }));

const leadsSomewhere = ({ target, anchor }) =>
  existsSync(inProject(target)) &&
  (anchor === undefined || anchorsOf(target).filter((each) => each === anchor).length === 1);

test.each(PAGES)('the links of %s lead to a file, and to one heading in it', (page) => {
  expect(linksOf(page).filter((link) => !leadsSomewhere(link))).toEqual([]);
});

test('the README lists every page, and every picture is shown', () => {
  const targetsOf = (pages) => new Set(pages.flatMap(linksOf).map(({ target }) => target));
  const [listed, linked] = [targetsOf(['README.md']), targetsOf(PAGES)];
  const files = readdirSync(inProject('docs'), { recursive: true }).map((name) => `docs/${name}`);
  expect(files.filter((path) => path.endsWith('.md') && !listed.has(path))).toEqual([]);
  expect(files.filter((path) => /\.(png|jpg|svg)$/.test(path) && !linked.has(path))).toEqual([]);
});

test('the pages that the code names exist', () => {
  const named = ['src', 'console/src', 'clients/python/src', 'examples', 'scripts', 'schema']
    .flatMap((folder) =>
      readdirSync(inProject(folder), { recursive: true }).map((name) => join(folder, name)),
    )
    .filter((path) => /\.(tsx?|mjs|py|graphql)$/.test(path) && !path.includes('generated'))
    .flatMap((path) => read(path).match(/(?<![\w/])docs\/[\w/-]+\.md/g) ?? []);
  expect(named).not.toEqual([]);
  expect(named.filter((path) => !existsSync(inProject(path)))).toEqual([]);
});
