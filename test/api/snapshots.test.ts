import { cpSync, readFileSync, rmSync, statSync, utimesSync } from 'node:fs';
import { dirname, join } from 'node:path';
import { expect, test } from '@jest/globals';
import { slidebag } from '../support/cli.js';
import { cohortOf, studyOf } from '../support/experiments.js';
import { npy, put, sha256, sheet } from '../support/files.js';

const FREEZE = 'split: "cv", task: "label"';
const PART = 'snapshot: "v1", fold: 0, part: TRAIN';
const FIELDS = 'name patient label weight text url';

async function frozenStudy() {
  const study = await studyOf(cohortOf(6, (index) => `,Private words ${index}`, ',report'));
  await study.make('createSplit', 'name: "cv", folds: 3, stratify: "label"');
  const freeze = async (name, args = FREEZE) =>
    (await study.make('createSnapshot', `name: "${name}", ${args}`, 'snapshot { id }')).snapshot.id;
  const verify = async () =>
    (await study.make('verifySnapshot', 'name: "v1"', 'verification { intact faults { name } }'))
      .verification;
  const ask = async (fields) =>
    (await study.query(`{ snapshot(dataset: "d", name: "v1") { ${fields} } }`)).snapshot;
  const id = await freeze('v1');
  const samples = await study.samples(PART, FIELDS);
  return { study, freeze, verify, ask, id, samples, file: join(study.folder, `${samples[0].name}.npy`) };
}

test('a new slide, a changed label and a rewritten bag leave a snapshot as it was, and the bag is refused', async () => {
  const { study, freeze, verify, ask, id, samples, file } = await frozenStudy();
  const [rewritten, relabelled] = samples;
  expect(samples).toMatchObject(
    await study.samples(`${FREEZE}, fold: 0, part: TRAIN`, 'name patient label weight text'),
  );
  expect([await freeze('v1'), await verify()]).toEqual([id, { intact: true, faults: [] }]);

  const { shape } = (await study.get(rewritten.url)).tensors.features;
  put(
    file,
    npy(shape, () => 7),
  );
  put(
    join(study.folder, 'new.npy'),
    npy([2, 4], () => 9),
  );
  expect(await study.refusal(rewritten.url)).toMatchObject({ status: 409, code: 'FILE_CHANGED' });
  await study.import(study.folder, { dataset: 'd' });
  await study.import(sheet(['patient_id,slide_id,label', 'pn,new,low']), { dataset: 'd' });
  await study.query(
    `mutation { setAttributes(dataset: "d", level: SLIDE, name: "${relabelled.name}", attributes: {label: "${relabelled.label ? 'high' : 'low'}"}) }`,
  );

  expect(await study.samples(PART, FIELDS)).toEqual(samples);
  expect(await study.refusal(await study.url(rewritten.name))).toBeUndefined();
  expect(await study.refusal(rewritten.url)).toMatchObject({
    status: 409,
    code: 'SNAPSHOT_BROKEN',
    message: expect.stringContaining(rewritten.name),
  });
  expect(await study.refusal(relabelled.url)).toBeUndefined();
  expect(await verify()).toEqual({ intact: false, faults: [{ name: rewritten.name }] });
  expect((await study.failToMake('createSnapshot', `name: "v1", ${FREEZE}`, 'id')).code).toBe('NAME_TAKEN');

  await freeze('v2');
  await freeze('all', 'task: "label"');
  expect(
    await ask(
      'v2: compare(with: "v2") { same added relabelled bagsChanged moved } all: compare(with: "all") { added settings }',
    ),
  ).toEqual({
    v2: { same: false, added: [], relabelled: [relabelled.name], bagsChanged: [rewritten.name], moved: [] },
    all: { added: ['new'], settings: ['folds'] },
  });
  const { places } = await ask(`places(member: "${rewritten.patient}") { part }`);
  expect(places.map(({ part }) => part).sort()).toEqual(['TEST', 'TRAIN', 'TRAIN']);
});

test('an overwrite that keeps size and time is refused, and the same values in a new file are served', async () => {
  const { study, samples, file } = await frozenStudy();
  const bytes = readFileSync(file);
  utimesSync(file, 1000, 1000);
  await study.import(study.folder, { dataset: 'd' });
  expect(await study.refusal(samples[0].url)).toBeUndefined();
  put(file, Buffer.concat([bytes.subarray(0, -1), Buffer.from([1])]));
  utimesSync(file, 1000, 1000);
  expect(statSync(file).size).toBe(bytes.length);
  expect(await study.refusal(samples[0].url)).toMatchObject({ code: 'SNAPSHOT_BROKEN' });
});

test('the id depends on content alone, and the manifest has checksums but no path or report', async () => {
  const [one, other] = [await frozenStudy(), await frozenStudy()];
  expect(other.id).toBe(one.id);
  // A released id must stay.
  expect(one.id).toMatchInlineSnapshot(`"c866622e3392c4555aa5be13"`);
  const { manifest } = await one.ask('manifest');
  expect(manifest).not.toMatch(new RegExp(`Private|${dirname(one.study.folder)}`));
  const { id, content } = JSON.parse(manifest);
  expect(sha256(JSON.stringify(content)).slice(0, 24)).toBe(id);
  expect(content.samples[0].bags[0].checksum).toBe(sha256(npy([2, 4]).subarray(128)));
  expect(await one.study.samples(`snapshot: "${id}", fold: 0, part: TRAIN`, FIELDS)).toEqual(one.samples);
  expect((await one.study.failToSample(`${PART}, task: "label"`)).message).toMatch(/Leave out task/);
});

test('nothing that a snapshot uses is deleted by accident', async () => {
  const { study, file, verify } = await frozenStudy();
  const [{ id: source }] = await study.nodes('sources', 'id', `path: "${study.folder}"`);
  const removal = `mutation { removeSource(id: "${source}") { state } }`;
  expect((await study.error(removal)).code).toBe('IN_USE');
  expect((await study.failToMake('deleteSplit', 'name: "cv"', '')).code).toBe('IN_USE');
  const bytes = readFileSync(file);
  rmSync(file);
  await expect(study.import(study.folder, { dataset: 'd', prune: true })).rejects.toThrow(
    /snapshot "v1" uses 1 bag/,
  );
  put(file, bytes);
  await study.import(study.folder, { dataset: 'd' });
  await study.make('deleteSplit', 'name: "cv", force: true', '');
  expect((await verify()).intact).toBe(true);
  await study.make('deleteSnapshot', 'name: "v1"', '');
  expect(await study.error(removal)).toBeUndefined();
});

test('a snapshot follows its bags when their set is renamed or their folder moves', async () => {
  const { study, samples, verify } = await frozenStudy();
  await study.import(study.folder, { dataset: 'd', name: 'renamed' });
  const moved = `${study.folder}-moved`;
  cpSync(study.folder, moved, { recursive: true });
  rmSync(study.folder, { recursive: true });
  expect((await slidebag(study.home, 'source', 'move', study.folder, moved)).status).toBe(0);
  const [{ url }] = await study.samples(PART, 'url');
  expect([url === samples[0].url, await study.refusal(url), (await verify()).intact]).toEqual([
    false,
    undefined,
    true,
  ]);
});

test('freezing finds NaN, and freezes patients with their joined bags', async () => {
  const study = await studyOf(['patient_id,slide_id', 'p,a', 'p,b', 'q,c']);
  put(
    join(study.folder, 'c.npy'),
    npy([2, 4], () => NaN),
  );
  await study.import(study.folder, { dataset: 'd' });
  expect((await study.failToMake('createSnapshot', 'name: "v1", level: PATIENT', 'id')).message).toMatch(
    /NaN or infinity: c/,
  );
  const { status, stdout } = await slidebag(
    study.home,
    'snapshot',
    'create',
    'v1',
    '--dataset',
    'd',
    '--level',
    'patient',
    '--skip-missing',
  );
  expect([status, stdout]).toEqual([0, expect.stringMatching(/1 sample from[^]*Left out 1/)]);
  const [{ url }] = await study.samples('snapshot: "v1"', 'url');
  expect((await study.get(url)).tensors.features.shape).toEqual([5, 4]);
  put(
    join(study.folder, 'b.npy'),
    npy([3, 4], () => 1),
  );
  await study.import(study.folder, { dataset: 'd' });
  expect((await study.refusal(url)).code).toBe('SNAPSHOT_BROKEN');
  expect((await slidebag(study.home, 'snapshot', 'verify', 'v1', '--dataset', 'd')).status).toBe(1);
});
