/* Where SQLite and PostgreSQL differ by nature, and slidebag must not. */
import { setTimeout as sleep } from 'node:timers/promises';
import { expect, test } from '@jest/globals';
import { start } from '../support/cli.js';
import { onPostgres } from '../support/database.js';
import { studyOf } from '../support/experiments.js';
import { newFolder, sheet } from '../support/files.js';
import { Study } from '../support/study.js';

async function paged(study, list, args, field = 'name') {
  const query = `query($after: String) { list: ${list}(first: 2, after: $after, ${args}) { nodes { ${field} } pageInfo { endCursor hasNextPage } } }`;
  const values = [];
  for (let page = { endCursor: null, hasNextPage: true }; page.hasNextPage;) {
    const { nodes, pageInfo } = (await study.query(query, { after: page.endCursor })).list;
    values.push(...nodes.map((node) => node[field]));
    page = pageInfo;
  }
  return values;
}

test('names and values are ordered by code, and only ASCII letters have a case', async () => {
  const ordered = ['10x', '9x', 'B', 'Z', '_a', 'a b', 'a-c', 'ab', 'b', 'É', 'é'];
  const rows = ordered.map((name, index) => `${name},${ordered.at(-1 - index)}`);
  const study = await Study.of(sheet(['slide_id,kind', ...rows.reverse()]));
  expect(await paged(study, 'slides', '')).toEqual(ordered);
  expect(await paged(study, 'slides', 'orderBy: {attribute: "kind", descending: true}')).toEqual(ordered);
  expect(await study.names('slides', 'nameContains: "B"')).toEqual(['B', 'a b', 'ab', 'b']);
  expect(await study.names('slides', 'nameContains: "É"')).toEqual(['É']);
  expect(await study.names('slides', 'nameContains: "_"')).toEqual(['_a']);
});

test('the values of a list are taken as they are written', async () => {
  const study = await Study.of(
    sheet(['slide_id,kind', 'a,"x""y"', 'b,"x,y"', 'c,x\\y', 'd,{x}', 'e,x', 'f,xy']),
  );
  const values = JSON.stringify(['x"y', 'x,y', 'x\\y', '{x}', 'NULL']);
  expect(await study.names('slides', `attributes: {key: "kind", in: ${values}}`)).toEqual([
    'a',
    'b',
    'c',
    'd',
  ]);
  expect(await study.names('slides', 'not: {names: ["NULL", "a", "b", "c"]}')).toEqual(['d', 'e', 'f']);
});

test('numbers keep their last bit in filters, order, counts and targets', async () => {
  const numbers = [-1e-300, 0.076439, 0.3, 0.30000000000000004, 1.89637, 3_000_000_000, 1.5e300];
  const names = numbers.map((_, index) => `s${9 - index}`);
  const study = await studyOf([
    'slide_id,dose',
    ...numbers.map((number, index) => `${names[index]},${number}`),
  ]);
  const having = (test) => study.names('slides', `attributes: {key: "dose", ${test}}`);
  for (const [index, number] of numbers.entries()) {
    for (const test of [`equals: ${number}`, `in: [${number}, 7.5]`, `gte: ${number}, lte: ${number}`])
      expect([test, await having(test)]).toEqual([test, [names[index]]]);
  }
  expect(await paged(study, 'slides', 'orderBy: {attribute: "dose"}')).toEqual(names);
  expect((await paged(study, 'slideCounts', 'by: "dose"', 'value')).sort((a, b) => a - b)).toEqual(numbers);
  await study.make('createTask', 'name: "t", number: "dose"');
  expect((await study.samples('task: "t"')).map(({ label }) => label).reverse()).toEqual(numbers);
});

test('NUL and half a surrogate pair become U+FFFD, and what follows them is kept', async () => {
  const study = await Study.of(sheet(['slide_id,age', 'a,1', 'b,2']));
  const [given, kept] = ['x\0y\ud800 \\u0000 tail', 'x\ufffdy\ufffd \\u0000 tail'];
  const address = 'dataset: "d", level: SLIDE, name: "a"';
  await study.query(`mutation($text: String!) { setText(${address}, textName: $text, text: $text) }`, {
    text: given,
  });
  await study.query(`mutation { setAttributes(${address}, attributes: {note: "x\\u0000y"}) }`);
  await study.query(
    'mutation($text: String!) { saveCohort(dataset: "d", name: "c", slides: {names: [$text]}) { name } }',
    { text: given },
  );
  expect(
    await study.nodes(
      'slides',
      'attributes texts { name text }',
      'attributes: {key: "note", equals: "x\\u0000y"}',
    ),
  ).toEqual([{ attributes: { age: 1, note: 'x\ufffdy' }, texts: [{ name: kept, text: kept }] }]);
  expect(await study.nodes('cohorts', 'unknownNames')).toEqual([{ unknownNames: [kept] }]);
  expect(await study.names('slides', 'text: "y\\u0000tail"')).toEqual(['a']);
  for (const where of ['name: "a\\u0000"', 'names: ["a\\u0000"]', 'nameContains: "\\u0000"'])
    expect(await study.names('slides', where)).toEqual([]);
  expect((await study.error('mutation { cancelJob(id: "\\u0000") { id } }')).code).toBe('NOT_FOUND');
});

test('search results page by score, and follow edits', async () => {
  const texts = [1, 2, 3, 4, 5].map((count) => `${'scar '.repeat(count)}${'skin '.repeat(6 - count)}`.trim());
  const others = Array.from({ length: 7 }, (_, index) => `o${index},Normal skin`);
  const study = await Study.of(
    sheet(['slide_id,report', ...texts.map((text, index) => `s${index},${text}`), ...others]),
  );
  const [rarity, length] = [Math.log((12 - 5 + 0.5) / (5 + 0.5)), 6 / ((5 * 6 + 7 * 2) / 12)];
  const bm25 = (hits) => (rarity * hits * 2.2) / (hits + 1.2 * (0.25 + 0.75 * length));
  expect(await paged(study, 'searchTexts', 'query: "scars"', 'score')).toEqual(
    [5, 4, 3, 2, 1].map((hits) => expect.closeTo(bm25(hits), 10)),
  );
  for (const text of ['Cyst', 'Ulcer'])
    await study.query(
      `mutation { setText(dataset: "d", level: SLIDE, name: "s0", textName: "report", text: "${text}") }`,
    );
  const found = await Promise.all(
    ['scar', 'cyst', 'ulcer'].map((word) => study.names('slides', `text: "${word}"`)),
  );
  expect(found).toEqual([['s1', 's2', 's3', 's4'], [], ['s0']]);
});

test('a cursor of another list is refused', async () => {
  const study = await Study.of(sheet(['slide_id,report', 'a,Scar']));
  const { endCursor } = (await study.query('{ slides { pageInfo { endCursor } } }')).slides.pageInfo;
  expect(
    (await study.error(`{ searchTexts(query: "scar", after: "${endCursor}") { nodes { name } } }`))?.code,
  ).toBe('BAD_REQUEST');
});

test('writers on different connections take turns, and ids never collide', async () => {
  const one = await Study.of(sheet(['slide_id,age', 'a,1']));
  const two = await Study.open({ home: one.home });
  const addNext = ({ catalog }) =>
    catalog.write(async (db) => {
      const name = `n${await db.dataset.count()}`;
      await sleep(20);
      await db.dataset.create({ data: { uid: name, name } });
    });
  await Promise.all([one, two, one, two].map(addNext));
  await two.import(sheet(['slide_id,age', 'a,1']), { dataset: 'z' });
  await addNext(one);
  expect(await one.names('datasets')).toEqual(['d', 'n1', 'n2', 'n3', 'n4', 'n6', 'z']);
});

test("PostgreSQL's driver is loaded only for PostgreSQL", async () => {
  const { stderr } = await start(newFolder('home'), ['source', 'list'], { env: { NODE_DEBUG: 'module' } })
    .ended;
  expect(/node_modules.pg.lib/.test(stderr)).toBe(onPostgres);
});
