import { hash } from 'node:crypto';
import { join } from 'node:path';
import { beforeAll, describe, expect, test } from '@jest/globals';
import { schema } from '../../src/api/graphql/schema.js';
import { callOf, sending, withToken } from '../support/access.js';
import { asap, box } from '../support/annotations.js';
import { slidebag } from '../support/cli.js';
import { bagsNamed, newFolder, npy, put, sheet } from '../support/files.js';
import { writeSlide } from '../support/slides.js';
import { Study } from '../support/study.js';

const QUERIES = Object.values(schema.getQueryType().getFields());
const MUTATIONS = Object.values(schema.getMutationType().getFields());
const codeOf = async (study, query) => (await study.error(query))?.code;

test('a token is stored hashed, closes the server at once, and can expire and be revoked', async () => {
  const study = await Study.open();
  const status = async (caller) => (await caller.fetch('/metrics')).status;
  const run = async (...args) => JSON.parse((await slidebag(study.home, 'token', ...args, '--json')).stdout);
  expect([await status(study), (await study.query('{ me { role } }')).me.role]).toEqual([200, 'ADMIN']);
  const { token, id } = await run('create', '--role', 'reader', '--name', 'ada', '--expires', '30d');
  expect(await Promise.all([study, sending(study, token), sending(study, `${token}x`)].map(status))).toEqual([
    401, 200, 401,
  ]);
  const rows = await study.catalog.db.token.findMany();
  expect([rows[0].hash, JSON.stringify(rows).includes(token.slice(3))]).toEqual([
    hash('sha256', token),
    false,
  ]);
  expect((Date.parse(rows[0].expiresAt) - Date.now()) / 86_400_000).toBeCloseTo(30, 1);

  await study.catalog.write((db) => db.token.updateMany({ data: { expiresAt: '2020-01-01T00:00:00.000Z' } }));
  expect((await sending(study, token).refusal('/metrics')).message).toMatch(/expired at 2020/);
  expect(await run('revoke', id)).toMatchObject({ state: 'REVOKED' });
  expect((await sending(study, token).refusal('/metrics')).message).toMatch(/revoked/);
  expect(await study.refusal('/metrics')).toMatchObject({ status: 401, code: 'UNAUTHENTICATED' });
  expect(await study.error('{ datasets { totalCount } }')).toMatchObject({ code: 'UNAUTHENTICATED' });
});

describe('the whole surface', () => {
  let study;
  beforeAll(async () => {
    study = await Study.open({ shared: true });
    await study.import(bagsNamed('a'), { dataset: 'x' });
  });

  test('only the health checks and the console answer without a token', async () => {
    await withToken(study, 'ADMIN');
    const open = [];
    for (const route of [...study.server.routes, 'GET /nowhere']) {
      const [method, pattern] = route.split(' ');
      if ((await study.fetch(pattern.replace(/:\w+(\(.*?\))?/g, '0'), { method })).status !== 401)
        open.push(pattern);
    }
    expect(study.server.routes.length).toBeGreaterThan(25);
    expect([...new Set(open)].sort()).toEqual(['/', '/console/:name', '/healthz', '/readyz']);
  });

  const refused = async (caller, kind, fields, given = {}) => {
    const names = [];
    for (const field of fields) {
      const code = await codeOf(caller, `${kind} { ${callOf(field, given, -1)} }`);
      expect(['GRAPHQL_VALIDATION_FAILED', 'GRAPHQL_PARSE_FAILED', 'INTERNAL']).not.toContain(code);
      if (code === 'FORBIDDEN') names.push(field.name);
    }
    return names.sort();
  };
  const FOR_ADMINS = [
    'createToken',
    'deleteDataset',
    'encodeManifest',
    'importPath',
    'importPredictions',
    'importSplit',
    'registerEncoder',
    'registerModel',
    'removeEncoder',
    'removeModel',
    'renameDataset',
    'revokeToken',
  ];

  test('a reader changes nothing', async () => {
    const reader = await withToken(study, 'READER');
    expect(await refused(reader, 'mutation', MUTATIONS)).toEqual(MUTATIONS.map(({ name }) => name).sort());
    expect(await refused(reader, 'query', QUERIES)).toEqual(['auditLog', 'tokens']);
    // Embedding an image and planning store nothing, and /graphql has been seen to above.
    const writing = study.server.routes.filter(
      (route) => !/^(GET|HEAD) |\/graphql$|\/embed$|\/plans$/.test(route),
    );
    expect(writing).toEqual(['PUT /v1/bags', 'PUT /v1/scores']);
    expect(
      (await reader.fetch('/v1/bags?dataset=x&featureSet=own&of=a', { method: 'PUT', body: 'x' })).status,
    ).toBe(403);
  });

  test('a writer names no path and registers no model', async () => {
    const [writer, admin] = [await withToken(study, 'WRITER'), await withToken(study, 'ADMIN')];
    const [{ id }] = await writer.nodes('sources', 'id');
    expect(await refused(writer, 'mutation', MUTATIONS)).toEqual(FOR_ADMINS);
    for (const field of MUTATIONS) {
      for (const { name } of field.args.filter(({ description }) =>
        /on the server|were moved to/.test(description),
      )) {
        const given = { [name]: '"/srv"', ...(field.name === 'moveSource' && { id: `"${id}"` }) };
        expect([field.name, await codeOf(writer, `mutation { ${callOf(field, given, -1)} }`)]).toEqual([
          field.name,
          'FORBIDDEN',
        ]);
      }
    }
    expect(await codeOf(writer, `mutation { removeSource(id: "${id}") { id } }`)).toBe('FORBIDDEN');
    const { importPath: job } = await admin.query(
      `mutation { importPath(path: "${(await admin.nodes('sources', 'path'))[0].path}") { id } }`,
    );
    expect(await codeOf(writer, `mutation { retryJob(id: "${job.id}") { id } }`)).toBe('FORBIDDEN');
    expect(await refused(admin, 'mutation', MUTATIONS)).toEqual([]);
  });
});

describe('a token limited to one dataset', () => {
  let study, limited, admin, before, folders;

  /** Something of every kind, under names that both datasets share or that hold `word`. */
  async function fill(dataset, word) {
    const [folder, names] = [newFolder(word), ['shared', `${word}1`]];
    names.forEach((name, index) =>
      put(
        join(folder, `${name}.npy`),
        npy([2, 4], (at) => at + index + word.length),
      ),
    );
    await writeSlide(join(folder, 'shared.tif'));
    put(join(folder, 'shared.xml'), asap([[word, box(0, 0, 300, 300)]]));
    const table = sheet([
      `patient_id,slide_id,label,${word}_grade,report`,
      ...names.map(
        (name, index) =>
          `p_${name},${name},${word}${index},${index},melanoma ${word} ${'melanoma '.repeat(index)}`,
      ),
    ]);
    for (const path of [folder, table]) await study.import(path, { dataset });
    const within = `dataset: "${dataset}"`;
    await admin.query(`mutation {
      saveCohort(${within}, name: "${word}", slides: {}) { id } createTask(${within}, name: "${word}", label: "label") { id }
      createSplit(${within}, name: "${word}", folds: 2) { id } createSnapshot(${within}, name: "${word}") { id }
      uploadScores(${within}, name: "${word}", of: "shared", scores: [1, 2]) tileSlides(${within}, patchSize: 256, magnification: 20) { id }
      encodeSlides(${within}, encoder: "mean") { id } check(${within}) { id } }`);
    return folder;
  }

  const argumentSets = () => [
    {},
    {
      dataset: '"mine"',
      name: '"shared"',
      query: '"melanoma"',
      by: '"label"',
      featureSet: '"own/mean"',
      to: '"shared"',
    },
    {
      dataset: '"mine"',
      name: '"secret"',
      query: '"secret"',
      by: '"secret_grade"',
      featureSet: '"secret/mean"',
      to: '"secret1"',
    },
    { dataset: '"other"', name: '"other"' },
    ...[
      '{cohort: "secret"}',
      '{attributes: [{key: "nothing", missing: true}]}',
      '{attributes: [{key: "secret_grade", gt: 0}]}',
      '{text: "secret"}',
      '{not: {dataset: "other"}}',
    ].map((where) => ({ where, dataset: '"mine"', by: '"label"' })),
  ];

  /** Every query, with every kind of argument that could reach the other dataset. */
  async function everything() {
    const calls = new Set(QUERIES.flatMap((field) => argumentSets().map((given) => callOf(field, given, 1))));
    const answers = {};
    for (const call of calls) answers[call] = await limited.post(`{ ${call} }`);
    return answers;
  }

  beforeAll(async () => {
    study = await Study.open({ shared: true });
    [admin, limited] = [
      await withToken(study, 'ADMIN'),
      await withToken(study, 'ADMIN', { datasets: ['mine', 'later'] }),
    ];
    folders = { mine: await fill('mine', 'own') };
    before = await everything();
    folders.other = await fill('other', 'secret');
  }, 400_000);

  test('gets the same answers whether or not another dataset exists', async () => {
    const after = await everything();
    expect(Object.values(after).filter(({ errors }) => !errors).length).toBeGreaterThan(50);
    expect(JSON.stringify(after)).toContain('melanoma own');
    expect(after).toEqual(before);
    expect((await admin.query('{ slides { totalCount } }')).slides.totalCount).toBe(4);
  }, 400_000);

  test("finds the other's ids as unknown as made-up ones, in every route and field", async () => {
    const lists = ['bags', 'slides', 'specimens', 'patients', 'slidePatches', 'scores', 'jobs', 'sources'];
    const foreign = await Promise.all(
      lists.map(async (list) => (await admin.nodes(list, 'id', 'dataset: "other"')).at(-1).id),
    );
    const routes = study.server.routes
      .filter((route) => /^GET .*:id/.test(route))
      .map((route) => route.slice(4));
    const QUERY_OF = { bag: '?featureSet=secret', region: '?x=0&y=0&side=8' };
    const urls = (id) => [
      `/v1/joined?bags=${id}`,
      ...routes.map(
        (route) =>
          route
            .replace(/:id(\(.*?\))?/, id)
            .replace(/:index|:level/, '0')
            .replace(':name', '0_0.jpeg') + (QUERY_OF[route.split('/').at(-1)] ?? ''),
      ),
    ];
    const calls = (id) => [
      ...QUERIES.filter(({ args }) => args.some(({ name }) => name === 'id')).map(
        (field) => `{ ${callOf(field, { id: `"${id}"` })} }`,
      ),
      ...MUTATIONS.filter(({ args }) => args.some(({ name }) => name === 'id')).map(
        (field) => `mutation { ${callOf(field, { id: `"${id}"` }, -1)} }`,
      ),
      ...lists.slice(0, -1).map((list) => `{ ${list}(where: {id: "${id}"}) { totalCount } }`),
    ];
    const answers = async (id) => {
      const all = await Promise.all([
        ...urls(id).map((url) => limited.refusal(url)),
        ...calls(id).map((call) => limited.post(call)),
      ]);
      return JSON.stringify(all).replaceAll(id, 'ID');
    };
    const unknown = await answers('0'.repeat(24));
    const served = new Set();
    for (const id of foreign) {
      expect(await answers(id)).toBe(unknown);
      for (const [index, url] of urls(id).entries())
        if ((await admin.refusal(url))?.status !== 404) served.add(index);
    }
    // The same ids do open every route to an admin.
    expect(served.size).toBe(routes.length + 1);
  });

  test('changes, exports and reads nothing of the other', async () => {
    const codes = [];
    for (const field of MUTATIONS.filter(({ args }) => !args.some(({ name }) => name === 'id')))
      codes.push(await codeOf(limited, `mutation { ${callOf(field, { dataset: '"other"' }, -1)} }`));
    expect(new Set(codes)).toEqual(new Set(['FORBIDDEN']));
    expect(await codeOf(limited, 'mutation { check { id } }')).toBe('FORBIDDEN');
    const importing = (path) =>
      codeOf(limited, `mutation { importPath(dataset: "mine", path: "${path}") { id } }`);
    expect([await importing(folders.other), await importing(folders.mine)]).toEqual(['FORBIDDEN', undefined]);
    expect((await limited.error('mutation { check(dataset: "later") { id } }')).message).toMatch(
      /There are: mine\.$/,
    );
    expect((await limited.refusal('/v1/export?dataset=other')).message).toMatch(/There are: mine\.$/);
    expect(await limited.refusal('/metrics')).toMatchObject({ status: 403 });
    expect(
      (await limited.fetch('/v1/bags?dataset=other&featureSet=own&of=shared', { method: 'PUT', body: 'x' }))
        .status,
    ).toBe(403);
  });
});

test('the audit log says who changed what, and holds no text, value or token', async () => {
  const study = await Study.of(bagsNamed('a'));
  const [writer, reader, admin] = [
    await withToken(study, 'WRITER', { name: 'ada' }),
    await withToken(study, 'READER'),
    await withToken(study, 'ADMIN'),
  ];
  const slide = 'dataset: "d", level: SLIDE, name: "a"';
  await writer.query(
    `mutation { setText(${slide}, text: "confidential") setAttributes(${slide}, attributes: {dataset: "confidential"}) }`,
  );
  await reader.error(`mutation { revertEdits(${slide}) }`);
  await admin.error(`mutation { revokeToken(id: "${reader.token}") { id } }`);
  await slidebag(study.home, 'import', bagsNamed('b'), '--dataset', 'd');
  const entries = JSON.parse((await slidebag(study.home, 'audit-log', '--json')).stdout);
  expect(entries.slice(0, 4)).toMatchObject([
    {
      actor: `token ${writer.tokenId} (ada)`,
      action: 'setText',
      dataset: 'd',
      outcome: 'DONE',
      details: { name: 'a' },
    },
    { action: 'setAttributes', details: { attributes: ['dataset'] } },
    { actor: `token ${reader.tokenId}`, action: 'revertEdits', outcome: 'FORBIDDEN' },
    { action: 'revokeToken', outcome: 'NOT_FOUND' },
  ]);
  expect(entries.at(-1)).toMatchObject({
    actor: expect.stringMatching(/^user /),
    action: 'slidebag import',
    dataset: 'd',
  });
  expect(JSON.stringify(entries)).not.toMatch(/confidential|sb_/);
  expect(
    (await admin.nodes('auditLog', 'outcome', 'action: "revertEdits"')).map(({ outcome }) => outcome),
  ).toEqual(['FORBIDDEN']);
});
