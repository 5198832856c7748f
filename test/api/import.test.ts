import {
  cpSync,
  mkdirSync,
  readdirSync,
  readFileSync,
  renameSync,
  rmSync,
  statSync,
  utimesSync,
} from 'node:fs';
import { join } from 'node:path';
import { setTimeout as sleep } from 'node:timers/promises';
import { describe, expect, test } from '@jest/globals';
import { slidebag, start } from '../support/cli.js';
import { bagsNamed, fixture, folderOf, newFolder, npy, put } from '../support/files.js';
import { counts, faults, Study } from '../support/study.js';

const two = (name?) => folderOf({ 'a.h5': 'faults/good.h5', 'b.h5': 'faults/other.h5' }, name);
const filesIn = (folder) =>
  readdirSync(folder, { recursive: true })
    .map((name) => join(folder, name))
    .filter((path) => statSync(path).isFile());

async function everything(study) {
  return {
    slides: await study.nodes(
      'slides',
      'id name attributes specimen { id attributes } patient { id attributes }',
    ),
    specimens: await study.nodes('specimens', 'id name texts { text }'),
    patients: await study.nodes('patients', 'id name'),
    bags: await study.nodes('bags', 'id name status path shape featureSet { id name width }'),
    featureSets: await study.nodes('featureSets', 'id'),
    problems: await study.nodes('problems', 'code path message'),
  };
}

describe('importing again', () => {
  test('changes nothing, and opens no file', async () => {
    const root = folderOf({
      cases: 'cases',
      cases_remainder: 'cases_remainder',
      clam: 'clam',
      lmdb: 'lmdb',
      faults: 'faults',
    });
    // An access time before the modification time is renewed by any read, also under relatime.
    for (const path of filesIn(root)) utimesSync(path, 1000, 2000);
    const study = await Study.open();
    const first = await study.import(root);
    const before = await everything(study);
    const accessTimes = () => filesIn(root).map((path) => statSync(path, { bigint: true }).atimeNs);
    const times = accessTimes();
    const progress = [];
    const second = await study.import(root, { onProgress: (each) => progress.push(each) });
    expect(counts(second)).toEqual({ found: first.found, new: 0, changed: 0, gone: 0 });
    expect([second.problems, progress, accessTimes()]).toEqual([first.problems, [], times]);
    expect(await everything(study)).toEqual(before);
  });

  test('counts what is new, changed and gone, and keeps ids', async () => {
    const root = two();
    const study = await Study.open();
    expect(counts(await study.import(root))).toEqual({ found: 2, new: 2, changed: 0, gone: 0 });
    const ids = await study.nodes('bags', 'id');
    put(join(root, 'a.h5'), readFileSync(fixture('hdf5/contiguous.h5')));
    rmSync(join(root, 'b.h5'));
    put(join(root, 'c.npy'), npy([2, 8]));
    const progress = [];
    expect(counts(await study.import(root, { onProgress: (each) => progress.push(each) }))).toEqual({
      found: 2,
      new: 1,
      changed: 1,
      gone: 1,
    });
    expect(progress.at(-1)).toEqual({ done: 2, total: 2 });
    expect(await study.nodes('bags', 'id shape status', 'names: ["a", "b"]')).toEqual([
      { ...ids[0], shape: [70, 8], status: 'READY' },
      { ...ids[1], shape: [4, 8], status: 'MISSING' },
    ]);
    expect(faults(await study.import(root, { prune: true }))).toEqual([]);
    expect([await study.names('bags'), await study.names('patients')]).toEqual([
      ['a', 'c'],
      ['a', 'c'],
    ]);
  });

  test('follows a bag to another format', async () => {
    const root = two();
    const study = await Study.of(root);
    rmSync(join(root, 'b.h5'));
    put(join(root, 'b.npy'), npy([2, 8]));
    const summary = await study.import(root);
    expect([counts(summary), faults(summary)]).toEqual([{ found: 2, new: 0, changed: 1, gone: 0 }, []]);
    expect((await study.get(await study.url('b'))).tensors.features.shape).toEqual([2, 8]);
  });

  test('a part of a source, or the folder around it, enters no file twice', async () => {
    const root = folderOf({ 'uni/a.h5': 'faults/good.h5', 'conch/a.h5': 'faults/other.h5' });
    const study = await Study.of(join(root, 'uni'));
    const [{ id }] = await study.nodes('bags', 'id');
    expect(faults(await study.import(root, { dataset: 'd' }))).toEqual([]);
    expect((await study.import(join(root, 'conch', 'a.h5'))).path).toBe(root);
    expect(await study.nodes('sources', 'path')).toEqual([{ path: root }]);
    expect(await study.nodes('bags', 'id status', 'featureSet: "uni"')).toEqual([{ id, status: 'READY' }]);
  });
});

test('the order of imports does not change the result', async () => {
  const paths = [
    fixture('cases'),
    folderOf({ 'one.h5': 'faults/good.h5', 'P1.h5': 'faults/narrow.h5' }),
    folderOf({ 'one.h5': 'faults/other.h5' }),
    put(join(newFolder(), 'notes.json'), '{"P9": {"T-1A": "a", "T-9": "b"}}'),
  ];
  const [forward, backward] = [await Study.of(...paths), await Study.of(...paths.toReversed())];
  expect(await everything(backward)).toEqual(await everything(forward));
  expect(await forward.nodes('patients', 'placeholder', 'name: "P1"')).toHaveLength(2);
});

describe('bad files', () => {
  test('each cost only themselves, and are tried again once they change', async () => {
    const root = folderOf({ 'good.h5': 'faults/good.h5' });
    const originals = {
      'a.h5': 'faults/good.h5',
      'b.pt': 'torch/single.pt',
      'c.pt': 'torch/legacy.pt',
      'd.npy': 'conversions/double.npy',
      'e.safetensors': 'arrays/safe.safetensors',
    };
    for (const [name, from] of Object.entries(originals)) {
      const content = readFileSync(fixture(from));
      put(join(root, `half-${name}`), content.subarray(0, content.length >> 1));
      put(join(root, `empty-${name}`), '');
      put(join(root, `text-${name}`), 'version https://git-lfs.example/spec/v1\n'.repeat(4));
    }
    const study = await Study.open();
    const summary = await study.import(root);
    expect([summary.found, summary.problems.map(({ code }) => code)]).toEqual([
      1,
      Array(15).fill('FILE_UNREADABLE'),
    ]);
    for (const { path, message } of summary.problems)
      expect(message).toMatch(
        path.includes('half-') ? /cut short/ : path.includes('empty-') ? /is empty/ : /is a Git LFS pointer/,
      );
    cpSync(fixture('faults/good.h5'), join(root, 'half-a.h5'));
    const mended = await study.import(root);
    expect([mended.new, mended.problems.length]).toEqual([1, 14]);
  });

  test('are each named with their cause', async () => {
    const study = await Study.open();
    const summary = await study.import(fixture('faults'));
    expect(faults(summary)).toEqual([
      'LIMIT_EXCEEDED nested.pt',
      'ROW_COUNT_MISMATCH row-counts.h5',
      'UNSAFE_PICKLE command.pt',
      'UNSUPPORTED_CONTENT integers.npy',
      'UNSUPPORTED_CONTENT objects.npy',
      'UNSUPPORTED_CONTENT ragged.pth',
      'UNSUPPORTED_CONTENT unnamed.h5',
      'WIDTH_MISMATCH narrow.h5',
    ]);
    expect(await study.nodes('bags', 'problems { nodes { message } }', 'name: "narrow"')).toEqual([
      { problems: { nodes: [{ message: expect.stringMatching(/is 4 wide.* is 8 wide/) }] } },
    ]);
  });

  test('keep the id of a bag that was once readable', async () => {
    const root = two();
    const study = await Study.of(root);
    const url = await study.url('a');
    put(join(root, 'a.h5'), '');
    await study.import(root);
    expect(await study.statuses()).toEqual({ a: 'UNREADABLE', b: 'READY' });
    expect(await study.refusal(url)).toMatchObject({
      code: 'FILE_UNREADABLE',
      message: expect.stringContaining('is empty'),
    });
  });
});

test('an import that finds nothing fails, says what it looked for, and leaves no trace', async () => {
  const study = await Study.open();
  const root = newFolder();
  put(join(root, 'log.csv'), 'epoch,loss\n1,0.5\n');
  const { error } = await study.import(root);
  expect(error.code).toBe('NOTHING_FOUND');
  expect(error.message).toMatch(/log\.csv: a table; if it holds labels, import it by name\.$/);
  put(join(root, 'notes.docx'), 'notes');
  expect((await study.import(root)).error.message).toMatch(/notes\.docx[^]*feature_information\.txt[^]*LMDB/);
  expect(await study.names('datasets')).toEqual([]);
});

test.each([
  ['is gone', () => undefined],
  ['is an empty mount point', mkdirSync],
])('a source that %s has its bags marked missing, and deletes nothing', async (_, leave) => {
  const root = two();
  const study = await Study.of(root);
  const before = await everything(study);
  renameSync(root, `${root}-away`);
  leave(root);
  expect(await study.import(root)).toMatchObject({
    gone: 2,
    error: {},
    problems: [{ code: 'FILE_MISSING' }],
  });
  expect(await study.statuses()).toEqual({ a: 'MISSING', b: 'MISSING' });
  renameSync(`${root}-away`, root);
  expect(counts(await study.import(root))).toEqual({ found: 2, new: 0, changed: 0, gone: 0 });
  expect(await everything(study)).toEqual(before);
});

test('two files for one bag: neither is served until one goes, or is named otherwise', async () => {
  const [first, second] = [two(), folderOf({ 'a.h5': 'hdf5/contiguous.h5' })];
  const study = await Study.of(first, second);
  expect(await study.statuses()).toEqual({ a: 'CONFLICT', b: 'READY' });
  expect(await study.refusal(await study.url('a'))).toMatchObject({ code: 'DUPLICATE' });
  expect(faults(await study.import(second, { name: 'second' }))).toEqual([]);
  expect(await study.nodes('bags', 'status', 'name: "a"')).toEqual([
    { status: 'READY' },
    { status: 'READY' },
  ]);
});

describe('a source', () => {
  test('can be moved, and keeps its ids and names', async () => {
    const root = folderOf({ cases: 'cases', cases_remainder: 'cases_remainder' });
    const study = await Study.of(join(root, 'cases'));
    const describeBags = () => study.nodes('bags', 'id status featureSet { name } batch { name }');
    const before = await describeBags();
    for (const end of ['', '_remainder']) renameSync(join(root, `cases${end}`), join(root, `renamed${end}`));
    expect((await slidebag(study.home, 'source', 'move', join(root, 'cases'), two())).status).toBe(2);
    const { stdout } = await slidebag(
      study.home,
      'source',
      'move',
      join(root, 'cases'),
      join(root, 'renamed'),
      '--json',
    );
    expect(JSON.parse(stdout)).toMatchObject({ found: 9, new: 0, gone: 0 });
    expect(await describeBags()).toEqual(before);
    expect(await study.refusal(await study.url('T-1B'))).toBeUndefined();
  });

  test('can be removed, which leaves what the others give', async () => {
    const features = folderOf({ 'one.h5': 'faults/good.h5' });
    const study = await Study.of(fixture('cases'), features);
    expect((await slidebag(study.home, 'source', 'remove', fixture('cases'))).status).toBe(0);
    expect(await everything(study)).toEqual(await everything(await Study.of(features)));
    await slidebag(study.home, 'source', 'remove', features);
    expect([await study.names('datasets'), filesIn(features)]).toEqual([[], [join(features, 'one.h5')]]);
  });
});

describe('the mutations', () => {
  test('import, move and remove', async () => {
    const parent = folderOf({ 'old/a.h5': 'faults/good.h5', 'old/bad.pt': 'faults/command.pt' });
    const study = await Study.open({ allowedFolders: [parent] });
    const { importPath } = await study.query(
      'mutation($path: String!) { importPath(path: $path, dataset: "d") { state done total summary { found new problems { code } } } }',
      { path: join(parent, 'old') },
    );
    expect(importPath).toEqual({
      state: 'DONE',
      done: 2,
      total: 2,
      summary: { found: 1, new: 1, problems: [{ code: 'UNSAFE_PICKLE' }] },
    });

    const [{ id }] = await study.nodes('sources', 'id');
    const url = await study.url('a');
    renameSync(join(parent, 'old'), join(parent, 'new'));
    await study.query(`mutation($path: String!) { moveSource(id: "${id}", path: $path) { state } }`, {
      path: join(parent, 'new'),
    });
    expect(await study.refusal(url)).toBeUndefined();
    await study.query(`mutation { removeSource(id: "${id}") { state } }`);
    expect((await study.refusal(url)).code).toBe('NOT_FOUND');
  });

  test('fail with a code, whether they are waited for or followed', async () => {
    const path = newFolder();
    const study = await Study.open({ allowedFolders: [path] });
    expect(
      (await study.error('mutation($path: String!) { importPath(path: $path) { id } }', { path })).code,
    ).toBe('NOTHING_FOUND');
    let { job } = await study.query(
      'mutation($path: String!) { job: importPath(path: $path, wait: false) { id state } }',
      { path },
    );
    while (job.state !== 'FAILED')
      ({ job } = await sleep(50).then(() =>
        study.query(`{ job(id: "${job.id}") { id state error { code } } }`),
      ));
    expect(job.error.code).toBe('NOTHING_FOUND');
  });
});

describe('many files', () => {
  const root = newFolder();
  for (let index = 0; index < 4000; index++)
    put(join(root, `TCGA-AA-${String(index >> 1).padStart(4, '0')}-01Z-${index}.npy`), npy([2, 2]));

  test('a kill leaves a catalog that the next import completes', async () => {
    const study = await Study.open();
    const { child, ended } = start(study.home, ['import', root, '--dataset', 'd']);
    const stored = async () => (await study.query('{ bags { totalCount } }')).bags.totalCount;
    while ((await stored()) === 0) await sleep(2);
    child.kill('SIGKILL');
    await ended;
    const survivors = await stored();
    expect(counts(await study.import(root))).toEqual({
      found: 4000,
      new: 4000 - survivors,
      changed: 0,
      gone: 0,
    });
    expect(await everything(study)).toEqual(await everything(await Study.of(root)));
  });

  test('two imports at once into a new home give one result', async () => {
    const home = newFolder('home');
    const results = await Promise.all([0, 1].map(() => start(home, ['import', root, '--json']).ended));
    expect(results.map(({ stdout }) => JSON.parse(stdout))).toMatchObject(
      Array(2).fill({ found: 4000, problems: [] }),
    );
  });
});

describe('nothing takes the place of other data unseen', () => {
  test('an overridden bag does not return while _remainder is not mounted', async () => {
    const root = folderOf({ cases: 'cases', cases_remainder: 'cases_remainder' });
    const study = await Study.of(join(root, 'cases'));
    renameSync(join(root, 'cases_remainder'), join(root, 'away'));
    expect((await study.import(join(root, 'cases'))).gone).toBe(1);
    expect(await study.nodes('bags', 'status shape', 'name: "T-1B"')).toEqual([
      { status: 'MISSING', shape: [3, 1, 3] },
    ]);
  });

  test('folders of the same name are two datasets, or one set with a warning', async () => {
    const study = await Study.open();
    const [first, second] = [bagsNamed('a'), bagsNamed('b')];
    for (const path of [first, second]) await study.import(path);
    expect(await study.names('datasets')).toHaveLength(2);
    await study.import(first, { dataset: 'both' });
    expect(faults(await study.import(second, { dataset: 'both' }))).toEqual(['AMBIGUOUS features']);
  });

  test('a specimen name under two patients goes to neither', async () => {
    const study = await Study.of(
      put(join(newFolder(), 'reports.json'), '{"p1": {"I": "benign"}, "p2": {"I": "melanoma"}}'),
    );
    expect(await study.nodes('texts', 'patient { placeholder }')).toEqual(
      Array(2).fill({ patient: { placeholder: true } }),
    );
  });

  test('a layout that finds nothing leaves the source as it was', async () => {
    const root = two();
    const study = await Study.of(root);
    expect((await study.import(root, { layout: 'lmdb' })).error.code).toBe('NOTHING_FOUND');
    expect(counts(await study.import(root))).toEqual({ found: 2, new: 0, changed: 0, gone: 0 });
  });

  test('a joined bag names the slide whose file cannot be read', async () => {
    const root = bagsNamed('TCGA-AA-0001-01Z-00-DX1');
    put(join(root, 'TCGA-AA-0001-01Z-00-DX2.npy'), '');
    expect(
      await (
        await Study.of(root)
      ).nodes('patients', 'joinedBag(featureSet: "features") { slidesWithoutBag }'),
    ).toEqual([{ joinedBag: { slidesWithoutBag: ['TCGA-AA-0001-01Z-00-DX2'] } }]);
  });
});
