import { execFileSync, spawnSync } from 'node:child_process';
import { readFileSync, rmSync } from 'node:fs';
import { join } from 'node:path';
import { afterAll, beforeAll, describe, expect, test } from '@jest/globals';
import { start } from '../support/cli.js';
import { fixture, folderOf, inProject, newFolder, npy, put } from '../support/files.js';
import { writeSlide } from '../support/slides.js';
import { Study } from '../support/study.js';

/** A sound file must be decoded within this, by a new thread on a busy machine. */
const SECONDS = '4';
const canHang = process.platform === 'linux' && spawnSync('cc', ['--version']).status === 0;
const range = (count) => Array.from({ length: count }, (_, index) => index);

/** The chunk keeps its place and length, and its stream has no end. */
function cutBzip2() {
  const bytes = readFileSync(fixture('hdf5', 'bzip2.h5'));
  const chunkSize = bytes.indexOf('TREE\x01') + 24;
  bytes.writeUInt32LE(bytes.readUInt32LE(chunkSize) - 20, chunkSize);
  return bytes;
}

async function until(holds) {
  while (!(await holds())) await new Promise((resolve) => setTimeout(resolve, 50));
}

test('a named pipe in place of a file is refused, however often it is asked for', async () => {
  const folder = folderOf({ 'pipe.h5': 'hdf5/gzip.h5', 'sound.h5': 'hdf5/gzip.h5' });
  const study = await Study.of(folder);
  const url = await study.url('pipe');
  rmSync(join(folder, 'pipe.h5'));
  execFileSync('mkfifo', [join(folder, 'pipe.h5')]);

  const refusals = await Promise.all(range(8).map(() => study.refusal(url)));
  expect(refusals.map(({ code }) => code)).toEqual(Array(8).fill('FILE_CHANGED'));
  expect(await study.refusal(await study.url('sound'))).toBeUndefined();
});

(canHang ? describe : describe.skip)('files that never answer', () => {
  const root = newFolder();
  const [mount, local] = [join(root, 'mount'), join(root, 'local')];
  const flags = { HANG_CALLS: join(root, 'calls'), HANG_READS: join(root, 'reads') };
  const env = { ...flags, LD_PRELOAD: join(root, 'dead-mount.so'), SLIDEBAG_READ_SECONDS: SECONDS };
  let [study, served, urls] = [undefined, undefined, undefined];

  const readiness = async () => (await study.fetch('/readyz')).json();
  const codeOf = async (name) => (await study.refusal(urls[name]))?.code;
  const threadCount = () =>
    Number(/Threads:\s+(\d+)/.exec(readFileSync(`/proc/${served.child.pid}/status`, 'utf8'))[1]);

  /** Asks for the bad ones, and gives their codes. The sound ones must all have arrived before the first of those. */
  async function amidTrouble(bad, sound) {
    const order = [];
    const ask = (name) => codeOf(name).finally(() => order.push(name));
    const codes = Promise.all(bad.map(ask));
    await readiness();
    for (const name of sound) expect(await ask(name)).toBeUndefined();
    expect(order).toEqual(sound);
    return codes;
  }

  async function comeBack() {
    for (const flag of Object.values(flags)) rmSync(flag, { force: true });
    await until(async () => (await codeOf('far0')) === undefined);
  }

  beforeAll(async () => {
    execFileSync('cc', [
      '-shared',
      '-fPIC',
      '-w',
      '-o',
      env.LD_PRELOAD,
      inProject('test/support/dead-mount.c'),
    ]);
    for (const index of range(20)) put(join(mount, 'slides', `far${index}.npy`), npy([2 + index, 8]));
    for (const index of range(4)) put(join(local, `near${index}.npy`), npy([30 + index, 8]));
    study = await Study.open({ shared: true });
    await study.import(join(mount, 'slides'), { dataset: 'far' });
    await study.import(local, { dataset: 'near' });
    const cut = folderOf({ 'whole.h5': 'hdf5/gzip.h5' });
    for (const name of ['cut0', 'cut1']) put(join(cut, `${name}.h5`), cutBzip2());
    await study.import(cut, { dataset: 'cut' });
    study.cut = cut;
    urls = Object.fromEntries((await study.nodes('bags', 'name url')).map(({ name, url }) => [name, url]));
    await study.import(await writeSlide(join(mount, 'scans', 'scan.tif')), { dataset: 'scan' });
    const [{ file }] = await study.nodes('slides', 'file { deepZoomUrl }', 'dataset: "scan"');
    urls.tile = file.deepZoomUrl.replace('.dzi', '_files/10/0_0.jpeg');

    await study.server.close();
    served = start(study.home, ['serve', '--port', '0', '--drain-seconds', '0'], { env });
    study.server = { url: (await served.printed(/listening on (\S+)/))[1], close: () => undefined };
    for (const name of ['far0', 'near0']) await study.get(urls[name]);
  });
  afterAll(() => served.child.kill('SIGKILL'));

  test('one file whose open hangs takes one thread, is remembered, and returns with its mount', async () => {
    const threads = threadCount();
    put(flags.HANG_CALLS, '');
    expect(await amidTrouble(Array(8).fill('far0'), ['near0', 'near1'])).toEqual(
      Array(8).fill('FILE_UNAVAILABLE'),
    );
    expect(threadCount()).toBeLessThanOrEqual(threads + 2);
    expect(await study.refusal(urls.far0)).toMatchObject({
      status: 409,
      message: expect.stringMatching(/far0.npy has not answered .* Check its disk or mount/),
    });
    expect(await readiness()).toEqual({ status: 'degraded', stalledFiles: 1 });
    await until(async () => (await study.statuses('name: "far0"')).far0 === 'MISSING');

    await comeBack();
    await until(async () => (await study.statuses('name: "far0"')).far0 === 'READY');
    expect(await readiness()).toEqual({ status: 'ready' });
  });

  test('a read that hangs after the headers breaks its response off, and no other', async () => {
    put(flags.HANG_READS, '');
    const bodies = range(5).map(() => study.get(urls.far0).catch(() => 'broken'));
    expect(await amidTrouble(['far1'], ['near0', 'near2'])).toEqual(['FILE_UNAVAILABLE']);
    expect(await Promise.all(bodies)).toEqual(Array(5).fill('broken'));
    await comeBack();
    await until(async () => (await codeOf('far1')) === undefined);
  });

  test('decoders that never end are stopped, and tried again once the file has changed', async () => {
    expect(await amidTrouble(['cut0', 'cut1', 'cut0'], ['near0'])).toEqual(Array(3).fill('FILE_UNREADABLE'));
    expect(await codeOf('whole')).toBeUndefined();
    expect(await readiness()).toEqual({ status: 'degraded', stalledFiles: 2 });
    expect((await study.refusal(urls.cut1)).message).toMatch(/Decoding .*cut1.h5 did not end/);

    put(join(study.cut, 'cut0.h5'), readFileSync(fixture('hdf5', 'bzip2.h5')));
    await study.import(study.cut, { dataset: 'cut' });
    expect(await codeOf('cut0')).toBeUndefined();
  });

  test('a dead mount with many files leaves queries, commands and the shutdown working', async () => {
    // The slide is then open in a thread, where the next tile hangs.
    expect(await codeOf('tile')).toBeUndefined();
    put(flags.HANG_CALLS, '');
    const tile = codeOf('tile');
    const samples = (dataset) => `{ samples(dataset: "${dataset}") { totalCount } }`;
    const far = range(20).map((index) => `far${index}`);
    expect(await amidTrouble(far, ['near0'])).toEqual(Array(20).fill('FILE_UNAVAILABLE'));
    const check = start(study.home, ['check', '--json'], { env }).ended;
    const refused = study.error(samples('far'));
    expect(await codeOf('near3')).toBeUndefined();
    expect((await study.query(samples('near'))).samples.totalCount).toBe(4);
    expect((await refused).message).toMatch(/20 since the storage of their file does not answer/);
    expect(
      await study.error(`mutation { importPath(path: "${join(mount, 'slides')}") { id } }`),
    ).toMatchObject({
      code: 'FILE_UNAVAILABLE',
    });

    const sent = 'dataset: "far", name: "own", of: "far0", scores: [1, 2]';
    expect((await study.error(`mutation { uploadScores(${sent}) }`)).code).toBe('FILE_UNAVAILABLE');

    expect(await tile).toBe('FILE_UNAVAILABLE');

    const { status, stdout } = await check;
    const codes = JSON.parse(stdout).findings.map(({ code }) => code);
    expect(codes.filter((code) => code === 'FILE_UNAVAILABLE')).toHaveLength([...far, 'scan'].length);
    expect(codes).toContain('FILE_UNREADABLE');
    expect(status).toBe(1);

    served.child.kill('SIGTERM');
    expect((await served.ended).status).toBe(0);
  }, 120_000);
});
