import { execFileSync } from 'node:child_process';
import { readdirSync, readFileSync, writeFileSync } from 'node:fs';
import { dirname, join } from 'node:path';
import { setTimeout as sleep } from 'node:timers/promises';
import { expect, test } from '@jest/globals';
import sharp from 'sharp';
import { slidebag, start } from '../support/cli.js';
import { studyOf } from '../support/experiments.js';
import { fixture, folderOf, newFolder, npy, put, sheet } from '../support/files.js';
import { Study } from '../support/study.js';

const JOB =
  'id state done total encoding { featureSets { name computed reused failed } devices withoutInput } items { nodes { name state error { code message } } }';

const tile = (red, green) =>
  sharp({ create: { width: 16, height: 16, channels: 3, background: { r: red, g: green, b: 255 } } })
    .png()
    .toBuffer();

/** Patch i of the slide at position s has the colour (i, s, 255), and slides a and b are one patient's. */
async function patchStudy(sizes = { a: 7, b: 3, c: 5 }) {
  const folder = newFolder('images');
  for (const [position, [name, count]] of Object.entries(sizes).entries())
    for (let index = 0; index < count; index++)
      put(join(folder, name, `${name}_x${16 * index}_y0.png`), await tile(index, position));
  const study = await studyOf(
    ['patient_id,slide_id', ...Object.keys(sizes).map((name) => `${name < 'c' ? 'p' : 'q'},${name}`)],
    [],
  );
  await study.import(folder, { dataset: 'd' });
  const models = folderOf({ '.': 'encoders' });
  study.settings.allowedFolders.push(models);
  const registration = (name) =>
    `mutation { registerEncoder(path: ${JSON.stringify(join(models, name))}) { id width } }`;
  return Object.assign(study, {
    images: folder,
    models,
    register: async (name) => (await study.query(registration(name))).registerEncoder,
    failToRegister: (name) => study.error(registration(name)),
    /** The features of a bag, times 255. */
    async colours(name, set) {
      const { features } = (await study.get(await study.url(name, `featureSet: "${set}"`))).tensors;
      return features.values.map((value) => Math.round(255 * value));
    },
  });
}

const expectedColours = (count, position) =>
  Array.from({ length: count }, (_, index) => [index, position, 255]).flat();

const states = ({ items }) => items.nodes.map(({ name, state }) => `${name} ${state}`).join(', ');

/** Patient, since on PostgreSQL the work of a dead server stays locked for up to 20 s before it starts again. */
async function until(holds) {
  for (let tries = 0; tries < 3000; tries++, await sleep(50)) if (await holds()) return;
  throw new Error('It did not come to pass');
}

/** The ids of the processes with this title that descend from the given one. */
function descendants(title, ancestor = process.pid) {
  const rows = execFileSync('ps', ['-eo', 'pid=,ppid=,args='], { encoding: 'utf8' })
    .split('\n')
    .map((line) => line.trim().split(/\s+/));
  const parents = new Map(rows.map(([pid, parent]) => [Number(pid), Number(parent)]));
  const descends = (pid) => pid === ancestor || (pid > 1 && descends(parents.get(pid)));
  return rows.filter(([pid, , name]) => name === title && descends(Number(pid))).map(([pid]) => Number(pid));
}

test.each(['means', 'half', 'single', 'hungry', 'external'])(
  'the model "%s" gives each patch its vector, in batches across slides',
  async (encoder) => {
    const study = await patchStudy();
    expect((await study.register(encoder)).width).toBe(3);
    const job = await study.make('encodePatches', `encoder: "${encoder}", batchSize: 6`, JOB);
    expect(job).toMatchObject({
      ...{ state: 'DONE', done: 15, total: 15 },
      encoding: { devices: ['cpu'], featureSets: [{ name: `images/${encoder}`, computed: 3 }] },
    });
    for (const [position, [name, count]] of Object.entries({ a: 7, b: 3, c: 5 }).entries())
      expect(await study.colours(name, `images/${encoder}`)).toEqual(expectedColours(count, position));
  },
);

test('results are ordinary bags, and are reused until input or model changes', async () => {
  const study = await patchStudy();
  const { id } = await study.register('external');
  const encode = (args = '') => study.make('encodePatches', `encoder: "external" ${args}`, JOB);
  expect(states(await encode('where: {patient: {name: "p"}}'))).toBe('a DONE, b DONE');
  const [bag] = await study.nodes(
    'bags',
    'url path featureSet { encoder width level } provenance { model input from device }',
    'name: "b"',
  );
  expect(bag).toMatchObject({
    featureSet: { encoder: 'external', width: 3, level: 'PATCH' },
    provenance: { model: id, input: 'images', from: ['b'], device: 'cpu' },
  });
  expect((await study.get(bag.url)).tensors.coords.values).toEqual([0, 0, 16, 0, 32, 0]);
  expect(await study.import(dirname(bag.path))).toMatchObject({ new: 0, changed: 0, problems: [] });

  put(join(study.images, 'b', 'b_x48_y0.png'), await tile(3, 1));
  await study.import(study.images);
  expect(states(await encode())).toBe('a REUSED, b DONE, c DONE');
  await study.make('createSnapshot', 'name: "v1", where: {name: "a"}', 'id');
  expect(states(await encode('force: true'))).toBe('a FAILED, b DONE, c DONE');

  writeFileSync(join(study.models, 'external', 'weights.bin'), Buffer.from(Float32Array.of(2, 2, 2).buffer));
  expect((await study.failToMake('encodePatches', 'encoder: "external"', 'id')).message).toMatch(
    /have changed since "external" was registered/,
  );
  const changed = await study.register('external');
  const [{ name }] = (await encode('where: {name: "b"}')).encoding.featureSets;
  expect(name).toBe(`images/external@${changed.id.slice(0, 8)}`);
  expect([(await study.colours('b', name))[2], (await study.colours('b', 'images/external'))[2]]).toEqual([
    510, 255,
  ]);
});

test('a corrupt slide fails alone, and a retry repeats only it', async () => {
  const study = await patchStudy();
  const path = join(study.images, 'b', 'b_x16_y0.png');
  const intact = readFileSync(path);
  put(path, intact.subarray(0, 60));
  await study.import(study.images);
  await study.register('means');
  const job = await study.make('encodePatches', 'encoder: "means", force: true', JOB);
  expect([job.state, states(job), job.items.nodes[1].error.message]).toEqual([
    'FAILED',
    'a DONE, b FAILED, c DONE',
    expect.stringMatching(/^Patch 1: /),
  ]);
  const before = await study.nodes('bags', 'name path provenance { createdAt }');
  expect(readdirSync(dirname(before[0].path))).toEqual(['a.h5', 'c.h5']);
  const patients = await study.make('encodePatients', 'encoder: "mean", patchEncoder: "means"', JOB);
  expect(states(patients)).toMatch(/p FAILED, q DONE$/);

  put(path, intact);
  put(join(study.images, 'b', 'b_x48_y0.png'), await tile(3, 1));
  await study.import(study.images);
  const { retryJob } = await study.query(`mutation { retryJob(id: "${job.id}") { ${JOB} } }`);
  expect([retryJob.state, states(retryJob)]).toEqual(['DONE', 'a DONE, b DONE, c DONE']);
  expect(await study.nodes('bags', 'name path provenance { createdAt }')).toEqual(
    expect.arrayContaining(before),
  );
});

test('a slide encoder computes the features that it lacks, and refuses others with both values', async () => {
  const study = await patchStudy();
  await study.register('summed');
  const refusal = async (args) =>
    (await study.failToMake('encodeSlides', `encoder: "summed" ${args}`, 'id')).message;
  expect(await refusal('')).toMatch(/needs features from "means"/);
  await study.register('means');
  const job = await study.make('encodeSlides', 'encoder: "summed", where: {name: "b"}', JOB);
  expect(job.encoding.featureSets).toMatchObject([
    { name: 'images/means', computed: 1 },
    { name: 'images/means/summed', computed: 1 },
  ]);
  expect(await study.colours('b', 'images/means/summed')).toEqual([3, 3, 765]);

  const [wide, bare] = [newFolder('wide'), newFolder('bare')];
  put(join(wide, 'a.npy'), npy([2, 5]));
  put(join(bare, 'a.npy'), npy([2, 3]));
  for (const folder of [wide, bare]) await study.import(folder, { dataset: 'd' });
  expect(await refusal('featureSet: "wide"')).toMatch(/3 wide, and "wide" is 5 wide/);
  expect(await refusal('featureSet: "bare"')).toMatch(/patch size of 16 px, and that of "bare" is unknown/);
  const path = join(study.models, 'summed', 'encoder.json');
  put(path, readFileSync(path, 'utf8').replace('16', '224'));
  await study.register('summed');
  expect(await refusal('')).toMatch(/patch size of 224 px, and that of "images\/means" is 16 px/);
});

test('registration refuses what would fail or mislead later', async () => {
  const study = await patchStudy({ a: 1 });
  expect((await study.failToRegister('mixing')).message).toMatch(/depends on the others in its batch/);
  expect((await study.failToRegister('unpooled')).message).toMatch(
    /\(3, 3, 8, 8\), and must be floats of shape \(3, D\)/,
  );
  const path = join(study.models, 'means', 'encoder.json');
  const spec = JSON.parse(readFileSync(path, 'utf8'));
  const first = await study.register('means');
  for (const [change, message] of [
    [
      { image: { ...spec.image, resize: 9, crop: 9 } },
      /\(batch, 3, 9, 9\), and it takes "x", float32 \(n, 3, 8, 8\)/,
    ],
    [{ image: { ...spec.image, stdev: 1 } }, /image: Unrecognized key: "stdev"/],
    [{ model: 'encoder.json' }, /not an ONNX model/],
    [{ model: 'absent.onnx' }, /absent.onnx is not there/],
    [{ model: fixture('encoders/means/model.onnx') }, /outside the allowed folders/],
    [{ name: 'mean' }, /built in/],
  ]) {
    put(path, JSON.stringify({ ...spec, ...change }));
    expect((await study.failToRegister('means')).message).toMatch(message);
  }
  put(path, JSON.stringify({ ...spec, image: { ...spec.image, channels: 'bgr' } }));
  expect((await study.register('means')).id).not.toBe(first.id);
});

test('a device that is named never falls back', async () => {
  const study = await patchStudy({ a: 1 });
  const refusal = (device) =>
    study.failToMake('encodePatches', `encoder: "colour-texture-baseline", device: "${device}"`, 'id');
  expect(await refusal('cuda:63')).toMatchObject({
    code: expect.stringMatching(/DEVICE_UNAVAILABLE|BAD_REQUEST/),
  });
  expect((await refusal('gpu')).message).toMatch(/Use auto, cuda:N or one of cpu/);
  expect(await study.names('bags')).toEqual([]);
  const { devices } = JSON.parse((await slidebag(study.home, 'doctor', '--json')).stdout);
  expect(devices).toContainEqual({ name: 'cpu', usable: true });
});

const MANY = Object.fromEntries([...'abcdefgh'].map((name) => [name, 6]));
const SLOWLY = 'encoder: "slow", batchSize: 1, wait: false';

test('a job outlives the death of the inference process, and can be cancelled and resumed', async () => {
  const study = await patchStudy(MANY);
  await study.register('slow');
  const { id } = await study.make('encodePatches', SLOWLY, 'id');
  const job = async () => (await study.query(`{ job(id: "${id}") { done ${JOB} } }`)).job;
  await until(async () => (await job()).done > 0);
  for (const pid of descendants('slidebag-inference')) process.kill(pid, 'SIGKILL');
  await until(async () => states(await job()).includes('b DONE'));
  expect((await study.query(`mutation { cancelJob(id: "${id}") { state } }`)).cancelJob.state).toBe(
    'CANCELLED',
  );
  expect(states(await job())).toMatch(/^a DONE.*h QUEUED$/);
  await study.query(`mutation { retryJob(id: "${id}") { state } }`);
  for (const [position, name] of Object.keys(MANY).entries())
    expect(await study.colours(name, 'images/slow')).toEqual(expectedColours(6, position));
});

test('after kill -9 of the server, work resumes, and no half result was visible', async () => {
  const study = await patchStudy(MANY);
  await study.register('slow');
  const doomed = start(study.home, ['serve', '--port', '0']);
  const [, url] = await doomed.printed(/listening on (\S+)/);
  const body = JSON.stringify({ query: `mutation { encodePatches(dataset: "d", ${SLOWLY}) { id } }` });
  await fetch(`${url}/graphql`, { method: 'POST', headers: { 'content-type': 'application/json' }, body });
  await until(async () => (await study.names('bags')).length > 0);
  doomed.child.kill('SIGKILL');
  await doomed.ended;
  const early = await study.nodes('bags', 'name path provenance { createdAt }');
  expect(early.length).toBeLessThan(8);
  for (const { name } of early)
    expect(await study.colours(name, 'images/slow')).toEqual(
      expectedColours(6, Object.keys(MANY).indexOf(name)),
    );

  const heir = await Study.open({ home: study.home });
  await until(async () => (await heir.nodes('jobs', 'state'))[0].state === 'DONE');
  expect(await heir.nodes('bags', 'name path provenance { createdAt }')).toEqual(
    expect.arrayContaining(early),
  );
  expect(readdirSync(dirname(early[0].path))).toEqual(Object.keys(MANY).map((name) => `${name}.h5`));
});

test('the command runs the whole chain with what is built in', async () => {
  const study = await patchStudy();
  const args = [
    'encode',
    '--dataset',
    'd',
    '--encoder',
    'mean-std',
    '--level',
    'patient',
    '--patch-encoder',
    'colour-texture-baseline',
  ];
  expect(await slidebag(study.home, ...args)).toMatchObject({
    status: 0,
    stdout: expect.stringMatching(/mean-std\/patient": computed 2, reused 0, failed 0\n {2}ran on cpu/),
  });
  expect(await study.nodes('bags', 'shape featureSet { level }', 'name: "p"')).toEqual([
    { shape: [76], featureSet: { level: 'PATIENT' } },
  ]);
  await study.import(sheet(['slide_id', 'a']), { dataset: 'd' });
  expect(JSON.parse((await slidebag(study.home, ...args, '--json')).stdout).featureSets).toMatchObject([
    { reused: 3 },
    { reused: 2 },
  ]);
  expect((await slidebag(study.home, 'check', '--json')).stdout).not.toMatch(/ERROR/);
});

test('an uploaded image is embedded, and cached', async () => {
  const study = await patchStudy({ a: 1 });
  await study.register('means');
  const upload = async (body, encoder = 'means') =>
    (
      await study.fetch(`/v1/encoders/${encoder}/embed`, {
        method: 'POST',
        body,
        headers: { 'content-type': 'image/png' },
      })
    ).json();
  const image = await tile(0, 255);
  expect([await upload(image), (await upload(image)).origin]).toEqual([
    { values: [0, 1, 1], device: 'cpu', origin: 'COMPUTED' },
    'CACHED',
  ]);
  expect((await upload('words')).error).toMatchObject({
    code: 'BAD_REQUEST',
    message: expect.stringMatching(/Send a JPEG/),
  });
  expect((await upload(image, 'mean')).error.message).toMatch(/pooling encoder/);
});
