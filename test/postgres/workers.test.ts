import { readdirSync } from 'node:fs';
import { dirname, join } from 'node:path';
import { setTimeout as sleep } from 'node:timers/promises';
import { afterAll, beforeAll, expect, test } from '@jest/globals';
import sharp from 'sharp';
import { Cluster } from '../../scripts/postgres-cluster.mjs';
import { slidebag, start } from '../support/cli.js';
import { useDatabase } from '../support/database.js';
import { fixture, newFolder, put } from '../support/files.js';
import { writeSlide } from '../support/slides.js';
import { Study } from '../support/study.js';

const SLIDES = 14;
const started = [];
let cluster, databaseUrl, home, first, second;

async function launch(own, args, ready) {
  const process = start(own, args);
  started.push(process);
  return { ...process, found: await process.printed(ready) };
}

/** As on another machine, it has a home of its own. */
const worker = () =>
  launch(
    useDatabase(newFolder('node'), databaseUrl),
    ['worker', '--device', 'cpu', '--log-level', 'info'],
    /is working/,
  );

async function server() {
  const { found } = await launch(home, ['serve', '--port', '0', '--no-worker'], /listening on (\S+)/);
  return Object.assign(new Study(), { server: { url: found[1] } });
}

beforeAll(async () => {
  cluster = await Cluster.create();
  home = useDatabase(newFolder('home'), (databaseUrl = cluster.createDatabase('lab')));
  [first, second] = await Promise.all([server(), server()]);
});

afterAll(async () => {
  for (const { child } of started) child.kill('SIGKILL');
  await cluster.remove();
});

async function writePatches() {
  const folder = newFolder('patches');
  for (let index = 0; index < 3 * SLIDES; index++) {
    const background = { r: 5 * index, g: 255 - index, b: 7 };
    put(
      join(folder, `s${index % SLIDES}`, `${index}_0.png`),
      await sharp({ create: { width: 16, height: 16, channels: 3, background } })
        .png()
        .toBuffer(),
    );
  }
  return folder;
}

async function until(holds) {
  while (!(await holds().catch(() => false))) await sleep(50);
}

const contents = async (study) => {
  const bags = await study.nodes('bags', 'id name status url featureSet { name }', 'dataset: "d"');
  return Promise.all(
    bags.map(async (bag) => ({ ...bag, features: (await study.get(bag.url)).tensors.features.values })),
  );
};

test('a killed worker and a crashed database leave every item with one result, as in an undisturbed run', async () => {
  const [folder, model] = [await writePatches(), fixture('encoders', 'slow')];
  const encoding = (wait) =>
    `mutation { encodeSlides(dataset: "d", encoder: "mean", patchEncoder: "slow", batchSize: 1, wait: ${wait}) { id } }`;
  const alone = await Study.open({ databaseUrl: undefined });
  for (const each of [home, alone.home]) {
    await slidebag(each, 'import', folder, '--dataset', 'd');
    await slidebag(each, 'encoder', 'add', model);
  }
  await alone.query(encoding(true));

  const { id } = (await first.query(encoding(false))).encodeSlides;
  const job = async (study) =>
    (await study.query(`{ job(id: "${id}") { state items { nodes { state } } } }`)).job;
  const done = async () => (await job(second)).items.nodes.filter(({ state }) => state === 'DONE').length;
  // Servers alone do nothing. The first worker is the only one at first, so it also has the job's plan when it dies.
  await sleep(500);
  expect((await job(second)).state).toBe('QUEUED');
  const doomed = await worker();
  await until(async () => (await job(second)).state === 'RUNNING');
  const survivor = await worker();
  await until(async () => (await done()) >= 2);
  doomed.child.kill('SIGKILL');
  await until(async () => (await done()) >= 5);
  await cluster.stop('immediate');
  expect((await first.fetch('/readyz')).status).toBe(503);
  expect((await first.fetch('/healthz')).status).toBe(200);
  await cluster.start();
  await until(async () => (await second.fetch('/readyz')).ok);
  expect(await done()).toBeLessThan(2 * SLIDES);

  await until(async () => !['QUEUED', 'RUNNING'].includes((await job(first)).state));
  expect(await job(first)).toEqual({
    state: 'DONE',
    items: { nodes: Array(2 * SLIDES).fill({ state: 'DONE' }) },
  });
  const expected = await contents(alone);
  expect(expected).toHaveLength(2 * SLIDES);
  expect([await contents(first), await contents(second)]).toEqual([expected, expected]);
  for (const { path } of await first.nodes('bags', 'path', 'name: "s0"')) {
    expect(path.startsWith(home)).toBe(true);
    expect(readdirSync(dirname(path)).filter((name) => name.endsWith('.h5'))).toHaveLength(SLIDES);
  }
  survivor.child.kill();
  const [{ stderr: before }, { status, stderr: after }] = [await doomed.ended, await survivor.ended];
  expect([status, (before + after).includes(cluster.password), after.includes('"msg":"item"')]).toEqual([
    0,
    false,
    true,
  ]);
}, 400_000);

test('a command gives its job to the workers, and one server cancels what another has started', async () => {
  const folder = newFolder();
  await writeSlide(join(folder, 'a.tif'));
  const { check } = await first.query('mutation { check(wait: false) { id } }');
  expect((await second.query(`mutation { cancelJob(id: "${check.id}") { state } }`)).cancelJob.state).toBe(
    'CANCELLED',
  );
  const flags = [
    '--patient-encoders',
    'mean',
    '--patch-encoder',
    'colour-texture-baseline',
    '--patch-size',
    '256',
    '--target-mag',
    '20',
    '--visualize-grids',
  ];
  const command = start(home, [
    'encode-patient',
    put(join(folder, 'cases.csv'), 'case_id,slide_path\np,a.tif'),
    '-o',
    join(folder, 'out'),
    ...flags,
    '--queue',
    '--json',
  ]);
  const only = await worker();
  expect(JSON.parse((await command.ended).stdout).stages.map(({ computed }) => computed)).toEqual([
    1, 1, 1, 1,
  ]);
  expect((await first.query(`{ job(id: "${check.id}") { state } }`)).job.state).toBe('CANCELLED');
  expect((await second.query(`mutation { retryJob(id: "${check.id}") { state } }`)).retryJob.state).toBe(
    'DONE',
  );
  only.child.kill();
  expect((await only.ended).stderr.match(/"msg":"item"/g)).toHaveLength(4);
}, 400_000);

test('a worker refuses SQLite, and a device that does not work', async () => {
  expect(await slidebag(useDatabase(newFolder()), 'worker')).toMatchObject({
    status: 2,
    stderr: expect.stringContaining('SLIDEBAG_DATABASE_URL'),
  });
  expect(await slidebag(home, 'worker', '--device', 'cuda:99')).toMatchObject({
    status: 1,
    stderr: expect.stringContaining('cuda:99 cannot be used'),
  });
});
