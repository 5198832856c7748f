import { afterAll, beforeAll, expect, test } from '@jest/globals';
import { Cluster } from '../../scripts/postgres-cluster.mjs';
import { slidebag, start } from '../support/cli.js';
import { runSql, useDatabase } from '../support/database.js';
import { bagsNamed, newFolder } from '../support/files.js';
import { Study } from '../support/study.js';

// Its own, since other test files are using the shared one.
let cluster;
beforeAll(async () => (cluster = await Cluster.create()), 120_000);
afterAll(() => cluster.remove());

const UNAVAILABLE = {
  code: 'DATABASE_UNAVAILABLE',
  message: expect.stringMatching(/^PostgreSQL at 127.0.0.1:\d+\/\w+ cannot be used/),
};

test.each(['fast', 'immediate'])(
  'a server gives a clear error during a %s stop, and recovers by itself',
  async (mode) => {
    const home = useDatabase(newFolder('home'), cluster.createDatabase(mode));
    const { child, ended, printed } = start(home, [
      'serve',
      bagsNamed('a', 'b'),
      '--dataset',
      'd',
      '--port',
      '0',
    ]);
    try {
      const [, url] = await printed(/listening on (\S+)/);
      const client = Object.assign(new Study(), { server: { url } });
      const bag = await client.url('a');
      const edit = (age) =>
        `mutation { setAttributes(dataset: "d", level: SLIDE, name: "a", attributes: {age: ${age}}) }`;
      const samples = '{ samples(dataset: "d") { totalCount } }';
      await client.query(edit(1));

      await cluster.stop(mode);
      const errors = [];
      for (const query of ['{ bags { totalCount } }', '{ job(id: "none") { id } }', edit(2), samples])
        errors.push(await client.error(query));
      errors.push(await client.refusal(bag));
      await cluster.start();

      expect(errors).toEqual([
        UNAVAILABLE,
        UNAVAILABLE,
        UNAVAILABLE,
        UNAVAILABLE,
        { status: 503, ...UNAVAILABLE },
      ]);
      expect(JSON.stringify(errors)).not.toContain(cluster.password);
      expect(await client.nodes('slides', 'attributes', 'name: "a"')).toEqual([{ attributes: { age: 1 } }]);
      expect(await client.query(edit(3))).toEqual({ setAttributes: { age: 3 } });
      expect(await client.query(samples)).toEqual({ samples: { totalCount: 2 } });
      expect(await client.refusal(bag)).toBeUndefined();
    } finally {
      child.kill();
    }
    const { status, stdout, stderr } = await ended;
    expect([status, stdout + stderr]).toEqual([0, expect.not.stringContaining(cluster.password)]);
  },
);

test.each(['midway', 'before its commit'])(
  'a change that loses its connection %s fails, and the next one works',
  async (when) => {
    const { catalog, home } = await Study.open({ databaseUrl: cluster.createDatabase(when.slice(0, 6)) });
    const add = (db, name) => db.dataset.create({ data: { uid: name, name } });
    const answers = [await catalog.answers()];
    const lost = catalog.write(async (db) => {
      await add(db, 'lost');
      await cluster.stop();
      answers.push(await catalog.answers());
      await cluster.start();
      if (when === 'midway') await add(db, 'lost too');
    });
    await expect(lost).rejects.toMatchObject(UNAVAILABLE);
    await catalog.write((db) => add(db, 'kept'));
    expect([...answers, await catalog.answers()]).toEqual([true, false, true]);
    expect(runSql(home, 'SELECT "name" FROM "Dataset"')).toEqual(['kept']);
  },
);

test('a change that PostgreSQL undid is not reported as made', async () => {
  const { catalog } = await Study.open();
  const add = (db) => db.dataset.create({ data: { uid: 'a', name: 'a' } });
  await expect(catalog.write((db) => add(db).then(() => add(db).catch(() => undefined)))).rejects.toThrow(
    'undone',
  );
});

test.each([
  ['a wrong password', 'postgres://slidebag:s3cret@HOST/postgres', 1, 'password authentication failed'],
  [
    'a password as a parameter',
    'postgres://HOST/postgres?user=slidebag&password=s3cret',
    1,
    'password authentication failed',
  ],
  ['no such database', 'postgres://slidebag:RIGHT@HOST/none', 1, '"none" does not exist'],
  ['a slash in the password', 'postgres://slidebag:12/s3cret@HOST/postgres', 2, 'Percent-encode'],
  ['a port that is none', 'postgres://slidebag:s3cret@HOSTx/postgres', 2, 'must look like'],
  ['another scheme', 'mysql://slidebag:s3cret@HOST/postgres', 2, 'must look like'],
])('%s is explained without the password', async (_what, pattern, status, cause) => {
  const url = pattern.replace('HOST', new URL(cluster.url).host).replace('RIGHT', cluster.password);
  const result = await slidebag(useDatabase(newFolder('home'), url), 'source', 'list', '--json');
  expect(result).toMatchObject({ status, stderr: expect.stringContaining(cause) });
  expect(result.stdout + result.stderr).not.toMatch(new RegExp(`s3cret|${cluster.password}`));
});
