import { expect, test } from '@jest/globals';
import { slidebag, start } from '../support/cli.js';
import { fixture, newFolder } from '../support/files.js';

const run = (...args) => start(newFolder('home'), args).ended;

test('npm start serves the sample study with its predictions, and the query that it prints works', async () => {
  const { child, ended, printed } = start(newFolder('home'), ['--port', '0'], {
    script: 'scripts/start.mjs',
  });
  try {
    const [, url, body] = await printed(/curl (\S+)\/graphql .* -d '(.*)'\n/);
    const post = (body) =>
      fetch(`${url}/graphql`, { method: 'POST', headers: { 'content-type': 'application/json' }, body });
    const response = await post(body);
    const [bag] = (await response.json()).data.bags.nodes;
    expect(bag).toMatchObject({ name: 'S01', patient: { name: 'P01' } });
    expect((await fetch(url + bag.url)).status).toBe(200);
    await printed(/The sample is ready/);
    const query = `{ comparison(dataset: "sample", names: ["abmil", "maxpool"], resamples: 0) {
      evaluations { samples metrics { auc { value } } warnings { code } } } }`;
    const { evaluations } = (await (await post(JSON.stringify({ query }))).json()).data.comparison;
    expect(evaluations.map(({ samples, warnings }) => [samples, warnings])).toEqual(Array(2).fill([32, []]));
    for (const { metrics } of evaluations) expect(metrics.auc.value).toBeCloseTo(0.87, 1);
    const second = await run('serve', '--port', new URL(url).port);
    expect([second.status, second.stderr]).toEqual([1, expect.stringContaining('in use')]);
  } finally {
    child.kill();
  }
  expect(await ended).toMatchObject({ status: 0, stdout: expect.stringContaining('problems 0') });
});

test('import lists what it skipped and exits 0, or 1 with --strict', async () => {
  const { status, stdout } = await run('import', fixture('faults'));
  expect([status, stdout]).toEqual([
    0,
    expect.stringMatching(/UNSAFE_PICKLE: command\.pt[^]*found 6, new 6, changed 0, gone 0, problems 8\n$/),
  ]);
  const strict = await run('import', fixture('faults'), '--strict', '--json');
  expect([strict.status, JSON.parse(strict.stdout).found]).toEqual([1, 6]);
});

test.each([
  [1, 'NOTHING_FOUND', ['import', fixture('clam'), '--layout', 'lmdb']],
  [1, 'FILE_MISSING', ['import', fixture('none')]],
  [1, 'NOT_FOUND', ['source', 'remove', fixture('clam')]],
  [2, 'BAD_REQUEST', ['import']],
  [2, 'BAD_REQUEST', ['import', fixture('clam'), '--layout', 'none']],
])('exits %i with %s as one JSON value', async (status, code, args) => {
  const result = await run(...args, '--json');
  expect([result.status, JSON.parse(result.stdout).error.code, result.stderr]).toEqual([
    status,
    code,
    expect.stringMatching(/^error: /),
  ]);
});

test('serve refuses an address that is not loopback', async () => {
  expect(await run('serve', '--host', '0.0.0.0')).toMatchObject({
    status: 2,
    stderr: expect.stringContaining('ssh -L'),
  });
});

test('a forgotten --dataset is answered with the names that there are', async () => {
  const home = newFolder('home');
  const refusal = (text) => ({ status: 2, stderr: expect.stringContaining(text) });
  expect(await slidebag(home, 'task', 'list')).toMatchObject(refusal('There is none yet'));
  await slidebag(home, 'import', fixture('clam'), '--dataset', 'lung');
  expect(await slidebag(home, 'export', '--output', 'a.csv')).toMatchObject(refusal('Name one of: lung.'));
});
