import { readFileSync } from 'node:fs';
import { join } from 'node:path';
import { beforeAll, describe, expect, test } from '@jest/globals';
import { buildSchema, getIntrospectionQuery, isEnumType, isSpecifiedScalarType } from 'graphql';
import { fixture, inProject, newFolder, npy, put } from '../support/files.js';
import { Study } from '../support/study.js';

let study;
beforeAll(async () => {
  study = await Study.open({ shared: true });
  for (const path of [inProject('sample'), fixture('clam'), fixture('atlaspatch'), fixture('faults')])
    await study.import(path);
});

test('every type, field, argument and enum value has a description', () => {
  const schema = buildSchema(readFileSync(inProject('schema/schema.graphql'), 'utf8'));
  const types = Object.values(schema.getTypeMap()).filter(
    (type) => !type.name.startsWith('__') && !isSpecifiedScalarType(type),
  );
  const undescribed = types.flatMap((type) => {
    const members = isEnumType(type) ? type.getValues() : Object.values(type.getFields?.() ?? {});
    const parts = [
      ...(['Query', 'Mutation'].includes(type.name) ? [] : [type]),
      ...members,
      ...members.flatMap((member) => member.args ?? []),
    ];
    return parts.filter(({ description }) => !description).map(({ name }) => `${type.name}.${name}`);
  });
  expect(types.length).toBeGreaterThan(40);
  expect(undescribed).toEqual([]);
});

test('introspection works', async () => {
  expect((await study.query(getIntrospectionQuery())).__schema.queryType.name).toBe('Query');
});

test('the number of SQL statements does not grow with the number of rows', async () => {
  const walk = (first) => `{
    patients(first: ${first}, where: {dataset: "sample"}) { totalCount nodes {
      dataset { name } texts { text }
      joinedBag(featureSet: "patch-features") { url bags { name } }
      bags { totalCount nodes { featureSet { name bags(first: 2) { nodes { name } } } batch { source { layouts } } problems { totalCount } } }
      specimens { nodes { texts { text specimen { name } } slides { totalCount nodes {
        patient { name } patches { nodes { patchSet { name } } } bags { nodes { slide { specimen { name } } } }
      } } } }
    } } }`;
  const statementsFor = async (first) => {
    study.statements.length = 0;
    const { patients } = await study.query(walk(first));
    expect(patients.nodes).toHaveLength(first);
    // On PostgreSQL the server's worker looks for jobs every few seconds, whatever is being asked.
    return study.statements.filter((sql) => !sql.includes('FROM "public"."Job"')).length;
  };
  const few = await statementsFor(2);
  expect(few).toBeGreaterThan(10);
  expect(await statementsFor(24)).toBe(few);
});

test('walks down and up again', async () => {
  const { patient } = await study.query(`{ patient(dataset: "sample", name: "P01") {
    specimens { nodes { name slides { nodes { name bags { nodes { patient { name } featureSet { name batches { nodes { name } } } } } } } } }
    bags { totalCount } } }`);
  const bags = {
    nodes: [
      {
        patient: { name: 'P01' },
        featureSet: { name: 'patch-features', batches: { nodes: [{ name: 'patch-features' }] } },
      },
    ],
  };
  expect(patient).toEqual({
    specimens: {
      nodes: [
        {
          name: 'S01',
          slides: {
            nodes: [
              { name: 'S01-A', bags },
              { name: 'S01-B', bags },
            ],
          },
        },
      ],
    },
    bags: { totalCount: 3 },
  });
  expect(await study.query('{ slide(dataset: "sample", name: "none") { id } }')).toEqual({ slide: null });
});

describe('paging', () => {
  async function pages(query, pick) {
    const seen = [];
    for (let after = null, more = true; more;) {
      const { nodes, pageInfo } = pick(await study.query(query, { after }));
      seen.push(...nodes);
      [after, more] = [pageInfo.endCursor, pageInfo.hasNextPage];
    }
    return seen;
  }
  const PAGE = 'nodes { id } pageInfo { hasNextPage endCursor }';

  test('meets every record once, also among equal names', async () => {
    expect(
      await pages(`query($after: String) { bags(first: 2, after: $after) { ${PAGE} } }`, ({ bags }) => bags),
    ).toEqual(await study.nodes('bags', 'id'));
  });

  test('works in a relation', async () => {
    const query = `query($after: String) { dataset(name: "sample") { slides(first: 5, after: $after) { ${PAGE} } } }`;
    expect(await pages(query, ({ dataset }) => dataset.slides)).toEqual(
      await study.nodes('slides', 'id', 'dataset: "sample"'),
    );
  });

  test('gives each parent its own page and count', async () => {
    const [first, second] = await study.nodes(
      'patients',
      'slides(first: 1) { totalCount nodes { name } pageInfo { hasNextPage } }',
      'dataset: "sample"',
    );
    expect([first.slides, second.slides]).toEqual([
      { totalCount: 2, nodes: [{ name: 'S01-A' }], pageInfo: { hasNextPage: true } },
      { totalCount: 1, nodes: [{ name: 'S02-A' }], pageInfo: { hasNextPage: false } },
    ]);
  });
});

test.each([
  ['patients', 'slide: {name: "S04-B"}', ['P04']],
  ['patients', 'dataset: "sample", cohort: "pilot_ids", not: {name: "P02"}', ['P01', 'P03', 'P04']],
  ['patients', 'featureSet: "atlaspatch/moozy/patient"', ['case.1']],
  ['specimens', 'not: {bag: {featureSet: "atlaspatch/moozy/patient"}}, dataset: "atlaspatch"', ['a1', 'a2']],
  ['slides', 'patient: {or: [{name: "P01"}, {name: "P02"}]}', ['S01-A', 'S01-B', 'S02-A']],
  ['slides', 'specimen: {name: "TCGA-05-4384-11A"}', ['TCGA-05-4384-11A-01-TS1']],
  ['slides', 'dataset: "clam", bag: {minRows: 5}', ['TCGA-44-2655-01Z-00-DX1']],
  ['slides', 'nameContains: "%"', []],
  ['slides', 'dataset: "no such"', []],
  ['bags', 'slide: {name: "S01-B"}', ['S01', 'S01-B']],
  ['bags', 'specimen: {name: "S01"}, and: [{batch: "cases/data_0"}]', ['S01']],
  ['bags', 'patient: {name: "case.1"}, maxRows: 1', ['a1', 'a2', 'case.1']],
  ['bags', 'status: INVALID', ['row-counts']],
])('%s where %s', async (list, where, expected) => {
  expect(await study.names(list, where)).toEqual(expected);
});

describe('inline values', () => {
  test('are those of the route', async () => {
    const [bag] = await study.nodes(
      'bags',
      'url(sample: 2, seed: 1) inline(sample: 2, seed: 1) { shape values } coords: inline(tensor: "coords", sample: 2, seed: 1) { values }',
      'name: "good"',
    );
    const { features, coords } = (await study.get(bag.url)).tensors;
    expect([bag.inline, bag.coords.values]).toEqual([{ shape: [2, 8], values: features.rows }, coords.rows]);
  });

  test('spell out what JSON cannot hold', async () => {
    const [{ inline }] = await study.nodes('bags', 'inline { values }', 'name: "non-finite"');
    expect([inline.values[1][2], inline.values[3][0]]).toEqual(['NaN', 'Infinity']);
  });

  test('have a cap', async () => {
    const own = await Study.of(put(join(newFolder(), 'large.npy'), npy([65, 1024])));
    expect((await own.error('{ bags { nodes { inline { shape } } } }')).code).toBe('LIMIT_EXCEEDED');
    expect(await own.nodes('bags', 'inline(rows: ":64") { shape }')).toEqual([
      { inline: { shape: [64, 1024] } },
    ]);
  });
});

const nested = (open, close, inner, depth) => open.repeat(depth) + inner + close.repeat(depth);

test.each([
  ['BAD_REQUEST', 'a page above the cap', '{ slides(first: 10001) { nodes { id } } }'],
  ['BAD_REQUEST', 'a foreign cursor', '{ slides(after: "abc") { nodes { id } } }'],
  ['BAD_REQUEST', 'a bad option', '{ bags { nodes { url(dtype: "int8") } } }'],
  ['NOT_FOUND', 'an unknown cohort', '{ slides(where: {cohort: "none"}) { totalCount } }'],
  ['NOT_FOUND', 'an unknown tensor', '{ bags(first: 1) { nodes { inline(tensor: "x") { shape } } } }'],
  ['LIMIT_EXCEEDED', 'a deep filter', `{ slides(where: ${nested('{not: ', '}', '{}', 40)}) { totalCount } }`],
  [
    'LIMIT_EXCEEDED',
    'too many records',
    `{ datasets { nodes { ${nested('bags { nodes { dataset { ', '} } }', 'id', 3)} } } }`,
  ],
  [
    'GRAPHQL_VALIDATION_FAILED',
    'a deep query',
    `{ slides { nodes { ${nested('patient { slides { nodes { ', '} } }', 'id', 10)} } } }`,
  ],
])('%s for %s', async (code, _, query) => {
  expect((await study.error(query)).code).toBe(code);
});
