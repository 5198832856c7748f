import { join } from 'node:path';
import { beforeAll, describe, expect, test } from '@jest/globals';
import fc from 'fast-check';
import { slidebag } from '../support/cli.js';
import { bagsNamed, newFolder, sheet } from '../support/files.js';
import { Study } from '../support/study.js';

const LABELS = [
  'patient,slide,label,age,seen,report',
  'p1,a,tumour,61,2024-01-31,"Melanoma, melanomas and more melanoma"',
  'p1,b,benign,61,2024-02-01 10:00,"Naevus (no atypia) AND scar"',
  'p2,c,tumour,9,,"A long report of the skin, in which a melanoma is mentioned just once"',
  'p3,d,,70,2023-05-05,=1+1',
  'p4,e,tumour,,,',
];
const opened = async (shared = false) => {
  const study = await Study.open({ shared });
  for (const path of [bagsNamed('a', 'b', 'c', 'd'), sheet(LABELS)])
    await study.import(path, { dataset: 'd' });
  return study;
};
const has = (condition) => `attributes: [{${condition}}]`;
const TUMOUR = has('key: "label", equals: "tumour"');

let study;
beforeAll(async () => {
  study = await opened(true);
});

test.each([
  ['slides', `${TUMOUR}, patient: {${has('key: "age", gt: 60')}}, text: "melanoma"`, 'a'],
  ['slides', `${TUMOUR}, patient: {name: "p1"}`, 'a'],
  ['slides', `${TUMOUR}, specimen: {nameContains: "C"}`, 'c'],
  ['slides', `${TUMOUR}, placeholder: false, not: {name: "a"}`, 'c e'],
  ['slides', `${TUMOUR}, featureSet: "features", and: [{dataset: "d"}]`, 'a c'],
  ['slides', 'attributes: [{key: "label", equals: "tumour"}, {key: "age", lt: 10}]', 'c'],
  ['slides', has('key: "AGE", gte: 9, lt: 70'), 'a b c'],
  ['slides', has('key: "label", in: ["benign", "other"]'), 'b'],
  ['slides', has('key: "label", missing: true'), 'd'],
  ['slides', `not: {${TUMOUR}}`, 'b d'],
  ['slides', has('key: "seen", gt: "2024-01-01", lte: "2024-02-01"'), 'a b'],
  ['patients', has('key: "age", equals: "61"'), 'p1'],
  ['patients', has('key: "label", equals: "benign"'), 'p1'],
  ['patients', has('key: "label", missing: true'), 'p3'],
  ['patients', `slide: {${TUMOUR}, text: "naevus"}`, ''],
  ['patients', `slide: {${TUMOUR}}, not: {featureSet: "features"}`, 'p4'],
  ['specimens', `or: [{text: "scar"}, {${has('key: "age", lt: 10')}}]`, 'b c'],
  ['bags', `${TUMOUR}, minRows: 3`, 'c'],
  ['bags', 'text: "melanoma"', 'a c'],
])('%s where %s', async (list, where, expected) => {
  expect((await study.names(list, where)).join(' ')).toBe(expected);
  // A count takes another way to the same rows, and the page then follows it.
  const { found } = await study.query(`{ found: ${list}(where: {${where}}) { totalCount nodes { name } } }`);
  const names = expected.split(' ').filter(Boolean);
  expect(found).toEqual({ totalCount: names.length, nodes: names.map((name) => ({ name })) });
});

test('any filter selects what a plain reading of the table does, page by page', async () => {
  const rows = Array.from({ length: 60 }, (_, index) => ({
    slide: `s${index + 10}`,
    patient: `p${Math.floor(index / 3) + 10}`,
    label: ['x', 'y', undefined, 'x'][index % 4],
    age: (Math.floor(index / 3) * 7) % 20,
  }));
  const own = await Study.of(
    sheet(['slide,patient,label,age', ...rows.map((row) => Object.values(row).join())]),
  );
  const { filter } = fc.letrec((tie) => ({
    filter: fc.oneof(
      { maxDepth: 3 },
      fc.nat(20).map((gt) => ({ attributes: [{ key: 'age', gt }] })),
      fc
        .constantFrom({ equals: 'x' }, { equals: 'y' }, { missing: true })
        .map((part) => ({ attributes: [{ key: 'label', ...part }] })),
      ...['not', 'patient', 'slide'].map((key) => fc.record({ [key]: tie('filter') })),
      ...['and', 'or'].map((key) => fc.record({ [key]: fc.array(tie('filter'), { maxLength: 2 }) })),
      fc.record({ attributes: fc.nat(10).map((gt) => [{ key: 'age', gt }]), slide: tie('filter') }),
    ),
  }));
  // A slide is one row, and a patient is all of its rows.
  const holds = (where, some) =>
    Object.entries(where).every(([key, inner]) => {
      if (key === 'not') return !holds(inner, some);
      if (key === 'and' || key === 'or')
        return inner[key === 'and' ? 'every' : 'some']((each) => holds(each, some));
      if (key === 'slide') return some.some((row) => holds(inner, [row]));
      if (key === 'patient')
        return holds(
          inner,
          rows.filter(({ patient }) => patient === some[0].patient),
        );
      const [{ gt, equals, missing }] = inner;
      return missing
        ? some.every(({ label }) => !label)
        : some.some(({ label, age }) => (equals ? label === equals : age > gt));
    });
  await fc.assert(
    fc.asyncProperty(filter, async (where) => {
      for (const [list, type, key] of [
        ['slides', 'SlideFilter', 'slide'],
        ['patients', 'PatientFilter', 'patient'],
      ]) {
        const expected = [...new Set(rows.map((row) => row[key]))].filter((name) =>
          holds(
            where,
            rows.filter((row) => row[key] === name),
          ),
        );
        const query = `query($where: ${type}) { all: ${list}(where: $where) { nodes { name } } one: ${list}(where: $where, first: 1) { nodes { name } totalCount } }`;
        const { all, one } = await own.query(query, { where });
        expect([all.nodes.map(({ name }) => name), one.totalCount, one.nodes[0]?.name]).toEqual([
          expected,
          expected.length,
          expected[0],
        ]);
      }
    }),
    { seed: 1, numRuns: 100 },
  );
});

test.each([
  ['NOT_FOUND', 'key: "lable", equals: "x"', /attributes are: age, label, seen/],
  ['BAD_REQUEST', 'key: "label", gt: 1', /holds text/],
  ['BAD_REQUEST', 'key: "age", gt: "60"', /must be a number/],
  ['BAD_REQUEST', 'key: "age"', /says nothing/],
])('%s for %s', async (code, condition, message) => {
  expect(await study.error(`{ slides(where: {${has(condition)}}) { totalCount } }`)).toEqual({
    code,
    message: expect.stringMatching(message),
  });
});

test.each([
  ['patients', 'attribute: "age"', 'p2 p1 p3 p4'],
  ['slides', 'attribute: "age", descending: true', 'd b a c e'],
  ['slides', 'attribute: "label"', 'b a c e d'],
  ['bags', 'attribute: "age"', 'c a b d'],
  ['bags', 'rows: true, descending: true', 'd c b a'],
])('%s ordered by %s, across pages', async (list, order, expected) => {
  const names = [];
  for (let after = null, more = true; more;) {
    const { page } = await study.query(
      `query($after: String) { page: ${list}(first: 2, after: $after, orderBy: {${order}}) { nodes { name } pageInfo { hasNextPage endCursor } } }`,
      { after },
    );
    names.push(...page.nodes.map(({ name }) => name));
    [after, more] = [page.pageInfo.endCursor, page.pageInfo.hasNextPage];
  }
  expect(names.join(' ')).toBe(expected);
});

test.each([
  [
    'slideCounts(by: "label")',
    [
      ['tumour', 3],
      ['benign', 1],
      [null, 1],
    ],
  ],
  [
    'patientCounts(by: "label", where: {not: {name: "p4"}})',
    [
      ['tumour', 2],
      ['benign', 1],
      [null, 1],
    ],
  ],
  [
    'bagCounts(by: "age")',
    [
      [61, 2],
      [70, 1],
      [9, 1],
    ],
  ],
])('%s', async (query, expected) => {
  const { counts } = await study.query(`{ counts: ${query} { nodes { value count } } }`);
  expect(counts.nodes.map(({ value, count }) => [value, count])).toEqual(expected);
});

describe('report search', () => {
  const search = async (query, where = '') =>
    (
      await study.query(
        `query($query: String!) { searchTexts(query: $query, where: {${where}}) { totalCount nodes { snippet slide { name } } } }`,
        { query },
      )
    ).searchTexts;

  test('is ranked, with snippets', async () => {
    expect((await search('MELANOMA')).nodes).toEqual([
      { slide: { name: 'a' }, snippet: '[Melanoma], [melanomas] and more [melanoma]' },
      { slide: { name: 'c' }, snippet: expect.stringContaining('a [melanoma] is') },
    ]);
    expect((await search('melanoma', 'patient: {name: "p2"}')).totalCount).toBe(1);
  });

  test.each([
    ['(no atypia', 1],
    ['naevus"', 1],
    ['naevus OR melanoma', 0],
    ['NOT scar', 0],
    ['mela*', 0],
    ['text:scar', 0],
    ['-scar AND', 1],
    ['"', 0],
    ['', 0],
  ])('takes %s as text', async (query, count) => {
    expect((await search(query)).totalCount).toBe(count);
  });
});

describe('saved cohorts', () => {
  const save = (name, filter) =>
    `mutation { saveCohort(dataset: "d", name: "${name}", ${filter}) { level exportUrl } }`;
  const remove = (name) => `mutation { deleteCohort(dataset: "d", name: "${name}") }`;

  test('follow the data, build on each other, and cannot go in a circle', async () => {
    const own = await opened();
    await own.query(save('old', `patients: {${has('key: "age", gt: 60')}}`));
    await own.query(save('old tumours', `slides: {cohort: "old", ${TUMOUR}}`));
    await own.query(
      'mutation { setAttributes(dataset: "d", level: PATIENT, name: "p4", attributes: {age: 80}) }',
    );
    expect((await own.error(save('old', 'patients: {cohort: "old tumours"}'))).code).toBe('LIMIT_EXCEEDED');
    expect((await own.error(remove('old'))).message).toContain('"old tumours" is built on');
    expect(await own.names('slides', 'cohort: "old tumours"')).toEqual(['a', 'e']);
    await own.query(remove('old tumours'));
    expect(await own.names('cohorts')).toEqual(['old']);
  });

  test('export as CSV in which no cell is a formula', async () => {
    const { saveCohort } = await study.query(save('d', 'slides: {name: "d"}'));
    expect(await (await study.fetch(saveCohort.exportUrl)).text()).toBe(
      `slide_id,specimen_id,patient_id,report,seen,age\r\nd,,p3,"'=1+1",2023-05-05,70\r\n`,
    );
  });

  test.each(['csv', 'xlsx'])('a %s export imports as the same study', async (format) => {
    const output = join(newFolder(), `out.${format}`);
    const flags = ['export', '--dataset', 'd', '--output', output];
    expect([
      (await slidebag(study.home, ...flags)).status,
      (await slidebag(study.home, ...flags)).status,
    ]).toEqual([0, 2]);
    const fields = 'name attributes texts { name text } patient { name attributes }';
    expect(await (await Study.of(output)).nodes('slides', fields)).toEqual(
      await study.nodes('slides', fields),
    );
  });
});

test('edits overrule a table, outlast its next import, and can be reverted', async () => {
  const path = sheet(LABELS);
  const own = await Study.of(path);
  const A = 'dataset: "d", level: SLIDE, name: "a"';
  const slideA = async () => (await own.nodes('slides', 'attributes texts { name text }', 'name: "a"'))[0];
  const before = await slideA();
  await own.query(`mutation {
    setAttributes(${A}, attributes: {Label: "benign", grade: 2}) removeAttributes(${A}, keys: ["seen"])
    removeText(${A}) setText(${A}, textName: "note", text: "Reviewed: lentigo") }`);
  await own.import(path, { dataset: 'd', encoding: 'utf-8' });
  expect(await slideA()).toEqual({
    attributes: { label: 'benign', grade: 2 },
    texts: [{ name: 'note', text: 'Reviewed: lentigo' }],
  });
  const found = await Promise.all(
    [TUMOUR, 'text: "melanoma"', 'text: "lentigo"'].map((where) => own.names('slides', where)),
  );
  expect(found).toEqual([['c', 'e'], ['c'], ['a']]);
  expect((await own.error(`mutation { removeAttributes(${A}, keys: ["age"]) }`)).code).toBe('NOT_FOUND');
  await own.query(`mutation { revertEdits(${A}) }`);
  expect([await slideA(), await own.names('slides', 'text: "lentigo"')]).toEqual([before, []]);
});

test('a filter that crosses the hierarchy several times is answered, or refused with a remedy', async () => {
  const own = await Study.of(bagsNamed('a', 'b'));
  const crossing = (inner) => `or: [{name: "x"}, {specimen: {not: {slide: {${inner}}}}}]`;
  const lacking = crossing('bag: {featureSet: "features", name: "a", status: READY}');
  expect(await own.names('slides', `dataset: "d", ${lacking}`)).toEqual(['b']);
  const deepest = await own.error(`{ slides(where: {${crossing(crossing(lacking))}}) { totalCount } }`);
  expect(deepest?.code ?? 'LIMIT_EXCEEDED').toBe('LIMIT_EXCEEDED');
});
