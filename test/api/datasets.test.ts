import { existsSync, readdirSync, readFileSync } from 'node:fs';
import { dirname, join } from 'node:path';
import { describe, expect, test } from '@jest/globals';
import { createJob } from '../../src/catalog/records/jobs.js';
import { withToken } from '../support/access.js';
import { MODELS, rowsIn } from '../support/catalogs.js';
import { slidebag } from '../support/cli.js';
import { onPostgres } from '../support/database.js';
import { fixture, folderOf, newFolder, npy, put, sheet } from '../support/files.js';
import { Study } from '../support/study.js';

const NAMES = ['a', 'b', 'c', 'e', 'f', 'g'];
const SECRET = 'zebrastriped';
/** Tables whose rows belong to no dataset. */
const SHARED = ['Encoder', 'TrainedModel', 'Training', 'Token', 'AuditEntry'];

/** A dataset with a row in every table. */
async function fill(study, dataset, word) {
  const folder = newFolder('features');
  NAMES.forEach((name, at) =>
    put(
      join(folder, `${name}.npy`),
      npy([6, 4], (index) => index + at),
    ),
  );
  const labels = sheet(['patient_id,slide_id,label', ...NAMES.map((name, at) => `P${at},${name},${at % 2}`)]);
  const reports = put(
    join(newFolder(), 'reports.json'),
    JSON.stringify({ P0: { I: `${word} nevus. `.repeat(900) } }),
  );
  for (const path of [folder, labels, reports]) await study.import(path, { dataset });
  const where = `dataset: "${dataset}"`;
  await study.query(`mutation {
    first: setText(${where}, level: SLIDE, name: "a", textName: "note", text: "an earlier ${word} draft")
    setText(${where}, level: SLIDE, name: "a", textName: "note", text: "${word} margin")
    saveCohort(${where}, name: "some", slides: {${where}, not: {${where}, name: "g"}}) { id }
    encodeSlides(${where}, encoder: "mean") { id }
    createTask(${where}, name: "t", label: "label") { id }
    createSplit(${where}, name: "s", stratify: "t", folds: 2, where: {${where}}) { __typename }
    registerModel(${where}, name: "m", split: "s", paths: ${JSON.stringify(fixture('classifiers', 'once.onnx'))}, folds: [0]) { name }
    predict(${where}, model: "m", featureSet: "features") { id }
    createSnapshot(${where}, name: "v1", task: "t", split: "s", featureSet: "features") { id }
    check(${where}) { id }
  }`);
  put(
    join(folder, 'a.npy'),
    npy([6, 4], () => 9),
  );
  put(join(folder, 'extra.npy'), npy([2, 4]));
  return { folder, labels };
}

const json = async (study, ...args) => JSON.parse((await slidebag(study.home, ...args, '--json')).stdout);

describe('renaming', () => {
  test('keeps ids, URLs and results, takes along all that names it, and frees the old name', async () => {
    const study = await Study.open({ allowedFolders: [fixture('classifiers')] });
    const { folder } = await fill(study, 'pilot', 'plain');
    put(
      join(folder, 'a.npy'),
      npy([6, 4], (index) => index),
    );
    await study.import(folder);
    const samples = async (caller, dataset) =>
      (
        await caller.query(
          `{ samples(dataset: "${dataset}", snapshot: "v1", fold: 0, part: TRAIN) { nodes { name url(sample: 3, seed: 5) } } }`,
        )
      ).samples.nodes;
    const frozen = await samples(study, 'pilot');
    const rows = (await study.get(frozen[0].url)).tensors.features.values;
    put(join(folder, 'extra.npy'), npy([3, 4]));
    await study.query('mutation { encodeSlides(dataset: "pilot", encoder: "mean") { id } }');
    await study.import(folder);
    await study.query('mutation { check(dataset: "pilot") { id } }');
    const queued = await study.catalog.write((db) =>
      createJob(
        db,
        { kind: 'ENCODE', dataset: 'pilot', encoder: 'mean', level: 'SLIDE', featureSet: 'features' },
        'FAILED',
      ),
    );
    const ids = await study.nodes('bags', 'id');
    const reader = await withToken(study, 'READER', { datasets: ['pilot'] });
    const admin = await withToken(study, 'ADMIN');

    expect(await json(study, 'dataset', 'rename', 'pilot', 'lung')).toEqual({
      from: 'pilot',
      to: 'lung',
      tokens: [reader.tokenId],
    });
    expect(await reader.names('datasets')).toEqual(['lung']);
    expect(await samples(reader, 'lung')).toEqual(frozen);
    expect((await reader.get(frozen[0].url)).tensors.features.values).toEqual(rows);
    expect(await reader.names('slides', 'dataset: "lung", cohort: "some"')).not.toContain('g');

    const { AuditEntry, Dataset, Job, ...others } = await rowsIn(study.home);
    // What finished jobs reported is history.
    others.Job = Job.map(({ dataset, input }) => [dataset, input]);
    const naming = Object.entries(others).filter(([, rows]) => /(?<!\/)pilot/.test(JSON.stringify(rows)));
    expect(naming.map(([table]) => table)).toEqual([]);
    expect(AuditEntry.at(-1)).toMatchObject({ action: 'slidebag dataset rename', dataset: 'pilot' });

    await admin.query(`mutation { retryJob(id: "${queued.uid}") { id } }`);
    const { encodeSlides } = await admin.query(
      'mutation { encodeSlides(dataset: "lung", encoder: "mean") { encoding { featureSets { computed reused } } } }',
    );
    expect(encodeSlides.encoding.featureSets).toEqual([{ computed: 0, reused: 7 }]);
    expect(await study.import(folder)).toMatchObject({ dataset: 'lung', new: 0, changed: 0 });
    expect(await admin.nodes('bags', 'id')).toEqual(expect.arrayContaining(ids));

    await study.import(folder, { dataset: 'pilot' });
    await admin.query('mutation { encodeSlides(dataset: "pilot", encoder: "mean") { id } }');
    const bags = await admin.nodes('bags', 'id path', 'encoder: "mean"');
    expect([new Set(bags.map(({ id }) => id)).size, new Set(bags.map(({ path }) => path)).size]).toEqual([
      14, 14,
    ]);
    expect(await reader.names('datasets')).toEqual(['lung']);
    expect(Dataset).toHaveLength(1);
  });

  test('is refused for a taken or empty name, a running job, a token that would gain it, and a limited admin', async () => {
    const study = await Study.open();
    for (const dataset of ['one', 'two'])
      await study.import(folderOf({ 'a.npy': 'arrays/7.npy' }), { dataset });
    const [admin, limited] = [
      await withToken(study, 'ADMIN'),
      await withToken(study, 'ADMIN', { datasets: ['one'] }),
    ];
    await withToken(study, 'READER', { datasets: ['later'] });
    const rename = (caller, to) =>
      caller.error(`mutation { renameDataset(dataset: "one", to: "${to}") { name } }`);
    for (const [to, code] of [
      ['two', 'NAME_TAKEN'],
      [' ', 'BAD_REQUEST'],
      ['later', 'NAME_TAKEN'],
    ])
      expect((await rename(admin, to)).code).toBe(code);
    expect((await rename(limited, 'new')).code).toBe('FORBIDDEN');
    const job = await study.catalog.write((db) =>
      createJob(db, { kind: 'CHECK', dataset: 'one' }, 'RUNNING'),
    );
    expect((await rename(admin, 'new')).message).toContain(`job cancel ${job.uid}`);
    await admin.query(`mutation { cancelJob(id: "${job.uid}") { id } }`);
    expect(await rename(admin, 'new')).toBeUndefined();
    expect((await json(study, 'dataset', 'list')).map(({ name, bags }) => [name, bags])).toEqual([
      ['new', 1],
      ['two', 1],
    ]);
  });
});

describe('deleting', () => {
  test('shows what would go, needs confirming, and then leaves no row, file or word of it', async () => {
    const study = await Study.open({ allowedFolders: [fixture('classifiers')] });
    await fill(study, 'kept', 'plain');
    const before = await rowsIn(study.home);
    const { folder, labels } = await fill(study, 'gone', SECRET);
    await study.import(folderOf({ 'zipped.h5': 'hdf5/gzip.h5' }, 'zipped'), { dataset: 'gone' });
    await study.import(fixture('clam', 'patches'), { dataset: 'gone' });
    await study.get(await study.url('zipped'));
    await study.import(folder);
    await study.query('mutation { check { id } }');
    const filled = await rowsIn(study.home);
    const untried = MODELS.filter(
      ({ table }) => !SHARED.includes(table) && filled[table].length <= before[table].length,
    );
    expect(untried.map(({ table }) => table)).toEqual([]);

    const preview = await slidebag(study.home, 'dataset', 'delete', 'gone');
    expect(preview).toMatchObject({ status: 2, stderr: expect.stringContaining('--yes --with-snapshots') });
    expect(preview.stdout).toContain(join(study.home, 'features', 'gone', 'features--mean'));
    expect(await json(study, 'dataset', 'delete', 'gone', '--yes')).toMatchObject({
      error: { code: 'IN_USE' },
    });
    const [own, both] = [
      await withToken(study, 'ADMIN', { datasets: ['gone'] }),
      await withToken(study, 'READER', { datasets: ['gone', 'kept'] }),
    ];
    const deletion = (args) =>
      `mutation { deleteDataset(dataset: "gone", withSnapshots: true, ${args}) { deleted snapshots texts kept warnings } }`;
    expect((await own.error(deletion('confirm: "kept"'))).code).toBe('BAD_REQUEST');
    expect((await both.error(deletion('confirm: "gone"'))).code).toBe('FORBIDDEN');
    expect((await own.query(deletion('dryRun: true'))).deleteDataset.deleted).toBe(false);
    expect((await rowsIn(study.home)).Bag).toEqual(filled.Bag);

    expect((await own.query(deletion('confirm: "gone"'))).deleteDataset).toEqual({
      ...{ deleted: true, snapshots: ['v1'], texts: 2, warnings: [] },
      kept: expect.arrayContaining([folder, labels]),
    });
    const after = await rowsIn(study.home);
    // The check of both datasets has looked at the kept one too.
    for (const { table } of MODELS.filter(({ table }) => ![...SHARED, 'Problem'].includes(table)))
      expect([table, after[table].length]).toEqual([table, before[table].length]);
    expect(after.Problem.filter(({ datasetId }) => datasetId !== after.Dataset[0].id)).toEqual([]);
    expect(after.AuditEntry.at(-1)).toMatchObject({
      action: 'deleteDataset',
      dataset: 'gone',
      outcome: 'DONE',
    });
    expect((await own.error('{ me { role } }')).code).toBe('UNAUTHENTICATED');
    expect((await both.query('{ me { datasets } }')).me.datasets).toEqual(['kept']);
    expect(await both.names('patients', 'text: "plain"')).toEqual(['P0']);

    const files = readdirSync(study.home, { recursive: true });
    expect(files.filter((name) => /gone|deleted|decoded./.test(name))).toEqual([]);
    expect(readdirSync(folder)).toHaveLength(7);
    expect(await both.refusal(await both.url('b', 'encoder: "mean"'))).toBeUndefined();
    if (onPostgres) return;
    // The index holds the word's stem.
    const holds = (word) =>
      files.filter((name) => /^catalog/.test(name) && readFileSync(join(study.home, name)).includes(word));
    expect(holds(SECRET.slice(1, 9))).toEqual([]);
    expect(holds('plain nevus')).not.toEqual([]);
  });

  test('spares results that another dataset has imported, and takes those that were forgotten', async () => {
    const study = await Study.of(folderOf({ 'a.npy': 'arrays/7.npy' }));
    for (const encoder of ['mean', 'max'])
      await study.query(`mutation { encodeSlides(dataset: "d", encoder: "${encoder}") { id } }`);
    const pathOf = async (encoder) => (await study.nodes('bags', 'path', `encoder: "${encoder}"`))[0].path;
    const [shared, forgotten] = [await pathOf('mean'), await pathOf('max')];
    await study.import(dirname(shared), { dataset: 'other' });
    await slidebag(study.home, 'source', 'remove', dirname(forgotten));

    expect((await json(study, 'dataset', 'delete', 'd', '--yes')).kept).toContain(dirname(dirname(shared)));
    expect([shared, forgotten].map(existsSync)).toEqual([true, false]);
    expect(await study.refusal(await study.url('a'))).toBeUndefined();
  });
});
