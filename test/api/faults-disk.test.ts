/* A full disk, played by a limit on the size of files. prlimit sets and lifts it while a server runs. */
import { execFileSync, spawnSync } from 'node:child_process';
import { readdirSync } from 'node:fs';
import { join } from 'node:path';
import { afterEach, describe, expect, jest, test } from '@jest/globals';
import { safetensorsHeader } from '../../src/formats/safetensors.js';
import { slidebag, start } from '../support/cli.js';
import { onPostgres } from '../support/database.js';
import { contents, manyBags, studyToEncode } from '../support/faults.js';
import { bagsNamed, npy, put } from '../support/files.js';
import { Study } from '../support/study.js';

// Each test starts several processes.
jest.setTimeout(400_000);

const NO_ROOM = { code: 'DISK_FULL', message: expect.stringMatching(/Make room/) };

const servers = [];
afterEach(() => Promise.all(servers.splice(0).map(({ child, ended }) => child.kill('SIGKILL') && ended)));

/** The study through a server in a process of its own, whose jobs inherit its limit. */
async function served(study, ...args) {
  const server = start(study.home, ['serve', '--port', '0', ...args]);
  servers.push(server);
  const [, url] = await server.printed(/listening on (\S+)/);
  const limitFiles = (bytes) => {
    execFileSync('prlimit', [`--pid=${server.child.pid}`, `--fsize=${bytes}:`]);
    // A process that ran one job may stay for the next.
    const children = spawnSync('pgrep', ['-P', String(server.child.pid)], { encoding: 'utf8' }).stdout;
    for (const pid of children.match(/\d+/g) ?? [])
      spawnSync('prlimit', [`--pid=${pid}`, `--fsize=${bytes}:`]);
  };
  return Object.assign(Object.create(study), { server: { url }, limitFiles });
}

const draftsIn = ({ home }) =>
  readdirSync(home, { recursive: true }).filter((name) => name.endsWith('.partial'));

(spawnSync('prlimit', ['--version']).error ? describe.skip : describe)('without room', () => {
  // With PostgreSQL an import writes nothing to this disk.
  (onPostgres ? test.skip : test)('an import keeps what it stored, and the next completes it', async () => {
    const [earlier, folder] = [bagsNamed('a'), manyBags(1200)];
    const study = await served(await Study.of(earlier), '--allow', folder);
    const importing = `mutation { importPath(path: ${JSON.stringify(folder)}, dataset: "d") { state } }`;
    // The whole catalog would have 2 MB.
    study.limitFiles(1.25 * 2 ** 20);
    expect(await study.error(importing)).toEqual(NO_ROOM);
    const kept = await study.nodes('bags', 'url');
    for (const { url } of [kept[0], kept.at(-1)]) expect(await study.refusal(url)).toBeUndefined();
    study.limitFiles('unlimited');
    expect(await study.query(importing)).toEqual({ importPath: { state: 'DONE' } });
    expect(await contents(study)).toEqual(await contents(await Study.of(earlier, folder)));
  });

  test('an encoding leaves no half bag, and the next completes it', async () => {
    const study = await served(await studyToEncode({ a: 3, b: 4 }));
    const encoding = 'mutation { encodePatches(dataset: "d", encoder: "means") { error { message } } }';
    // SQLite's own files are past this limit, so there the job is refused. On PostgreSQL its results fail.
    study.limitFiles(2000);
    const { data, errors } = await study.post(encoding);
    expect((errors?.[0] ?? data.encodePatches.error)?.message).toEqual(NO_ROOM.message);
    expect([await study.encoded(), draftsIn(study)]).toEqual([{}, []]);
    study.limitFiles('unlimited');
    await study.query(encoding);
    expect(await study.encoded()).toEqual(study.colours);
  });

  test('a result that does not fit fails alone, and only it is computed again', async () => {
    const study = await studyToEncode({ a: 3, b: 4, c: 2 });
    const args = ['encode', '--dataset', 'd', '--encoder', 'means', '--batch-size', '1', '--json'];
    const full = await start(study.home, args, { script: 'test/support/no-room-for-one.mjs' }).ended;
    expect(JSON.parse(full.stdout).failures).toEqual([{ name: 'b', ...NO_ROOM }]);
    expect([await study.encoded(), draftsIn(study)]).toEqual([{ ...study.colours, b: undefined }, []]);
    const { featureSets } = JSON.parse((await slidebag(study.home, ...args)).stdout);
    expect(featureSets).toMatchObject([{ reused: 2, computed: 1 }]);
    expect(await study.encoded()).toEqual(study.colours);
  });

  test('an upload is refused, and the bag that it would have replaced stays', async () => {
    const study = await served(await Study.of(bagsNamed('a')));
    const upload = async (rows) => {
      const header = safetensorsHeader([{ name: 'features', dtype: 'float32', shape: [rows, 256] }], {});
      const body = Buffer.concat([header, npy([rows, 256]).subarray(128)]);
      const response = await study.fetch('/v1/bags?dataset=d&featureSet=mine&of=a', { method: 'PUT', body });
      return { status: response.status, ...(await response.json()) };
    };
    const { url } = await upload(2);
    const stored = async () => (await study.get(url)).tensors.features.bytes;
    study.limitFiles(4 * 2 ** 20);
    expect(await upload(16_000)).toEqual({ status: 507, error: NO_ROOM });
    expect([await stored(), draftsIn(study)]).toEqual([npy([2, 256]).subarray(128), []]);
    study.limitFiles('unlimited');
    expect(await upload(16_000)).toMatchObject({ status: 200, url });
    expect((await stored()).equals(npy([16_000, 256]).subarray(128))).toBe(true);
  });

  test('only a bag that must be decoded is refused, until there is room for it', async () => {
    const folder = bagsNamed('plain');
    const swapped = npy([1000, 4]).fill('>', 21, 22);
    swapped.subarray(128).swap32();
    put(join(folder, 'swapped.npy'), swapped);
    const study = await served(await Study.of(folder));
    const values = async (name) => (await study.get(await study.url(name))).tensors.features.values;
    study.limitFiles(1000);
    expect(await study.refusal(await study.url('swapped'))).toEqual({ status: 507, ...NO_ROOM });
    expect(await values('plain')).toEqual([...Array(8).keys()]);
    expect([await study.statuses(), draftsIn(study)]).toEqual([{ plain: 'READY', swapped: 'READY' }, []]);
    study.limitFiles('unlimited');
    expect(await values('swapped')).toEqual([...Array(4000).keys()]);
  });
});
