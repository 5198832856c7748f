import { existsSync, readdirSync, renameSync, statSync, symlinkSync } from 'node:fs';
import { join } from 'node:path';
import { expect, test } from '@jest/globals';
import { slidebag } from '../support/cli.js';
import { fixture, newFolder, put } from '../support/files.js';
import { colourAt, writeSlide } from '../support/slides.js';
import { Study } from '../support/study.js';

const GRID = ['--patch-size', '256', '--target-mag', '20'];
const MEANS = ['--feature-plugin', fixture('encoders', 'means', 'encoder.json')];

async function setUp(rows) {
  const folder = newFolder();
  await writeSlide(join(folder, 'slides', 'a.tif'));
  await writeSlide(join(folder, 'slides', 'b.tif'), { paint: (x, y) => colourAt(x, y).reverse() });
  const [manifest, output] = [
    put(join(folder, 'cases.csv'), ['case_id,slide_path,mpp', ...rows].join('\n')),
    join(folder, 'out'),
  ];
  const study = await Study.open({ allowedFolders: [folder] });
  const run = async (...args) => {
    const { status, stdout } = await slidebag(
      study.home,
      'encode-patient',
      manifest,
      '-o',
      output,
      '--json',
      ...args,
    );
    const summary = JSON.parse(stdout);
    const counts = Object.fromEntries(
      (summary.stages ?? []).map(({ name, computed, reused, failed }) => [name, [computed, reused, failed]]),
    );
    return { status, counts, ...summary };
  };
  return { folder, manifest, output, study, run };
}

test('all errors of a manifest are listed at once, before any work', async () => {
  const { folder, output, run } = await setUp([
    '../x,slides/a.tif,',
    'p,slides/b.tif,0.5',
    'p,link.tif,0.5',
    'q,slides/b.tif,',
    'q,other/a.svs,',
    ',,abc',
    'r 1,slides/c.tif,',
    'r\u00a01,slides/d.tif,',
  ]);
  symlinkSync(join(folder, 'slides', 'b.tif'), join(folder, 'link.tif'));
  const { status, error } = await run('--patient-encoders', 'mean', ...MEANS, ...GRID);
  expect(status).toBe(1);
  expect(error.message.split('\n').slice(1)).toEqual(
    [
      /row 2: case_id "..\/x" is invalid/,
      /row 4: .* twice, also in row 3/,
      /row 5: .* conflicting mpp/,
      /row 6: .* same stem .* row 2/,
      /row 7: case_id is empty/,
      /row 7: slide_path is empty/,
      /row 7: mpp is "abc"/,
      /row 9: case_id looks like "r 1" in row 8/,
    ].map((line) => expect.stringMatching(line)),
  );
  expect(existsSync(output)).toBe(false);
});

test('a failed slide fails only its cases, and the rest enters the catalog and is reused without its slides', async () => {
  const { folder, output, study, run } = await setUp([
    'p,slides/b.tif,',
    'p,slides/a.tif,',
    'q,slides/a.tif,',
    'q,slides/gone.tif,',
  ]);
  const args = ['--patient-encoders', 'Mean, max', ...MEANS, ...GRID];
  const first = await run(...args);
  expect(first).toMatchObject({
    status: 1,
    failures: [
      { name: 'gone', code: 'FILE_MISSING' },
      { name: 'q', code: 'INCOMPLETE' },
    ],
  });
  expect(first.counts).toEqual({
    patches: [2, 0, 1],
    'features/means': [2, 0, 0],
    'patient_features/mean': [1, 0, 1],
    'patient_features/max': [1, 0, 1],
  });
  expect(
    readdirSync(output, { recursive: true })
      .filter((path) => path.includes('.'))
      .sort(),
  ).toEqual(['patches/a.h5', 'patches/b.h5', 'patient_features/max/p.h5', 'patient_features/mean/p.h5']);

  const rowsOf = async (name, set) =>
    (await study.get(await study.url(name, `featureSet: "${set}"`))).tensors.features;
  const patches = [
    ...(await rowsOf('a', 'atlaspatch/20x_256px/means')).rows,
    ...(await rowsOf('b', 'atlaspatch/20x_256px/means')).rows,
  ];
  expect((await rowsOf('p', 'atlaspatch/max/patient')).values).toEqual(
    [0, 1, 2].map((column) => Math.max(...patches.map((row) => row[column]))),
  );
  expect(await study.nodes('slides', 'name patient { name } file { width }', 'dataset: "out"')).toEqual(
    ['a', 'b'].map((name) => ({ name, patient: { name: 'p' }, file: { width: 1024 } })),
  );

  renameSync(join(folder, 'slides'), join(folder, 'away'));
  const written = statSync(join(output, 'patient_features/mean/p.h5')).mtimeMs;
  const { counts } = await run('--patient-encoders', 'mean', 'mean-std', ...GRID);
  expect(counts).toMatchObject({
    'features/means': [0, 2, 0],
    'patient_features/mean': [0, 1, 1],
    'patient_features/mean-std': [1, 0, 1],
  });
  expect(statSync(join(output, 'patient_features/mean/p.h5')).mtimeMs).toBe(written);
});

test('other patches need --force, and flags without effect say so', async () => {
  const { output, run } = await setUp(['p,slides/a.tif,']);
  const args = ['--patient-encoders', 'mean', ...MEANS];
  const first = await run(
    ...args,
    ...GRID,
    '--seg-batch-size',
    '4',
    '--white-thresh',
    '20',
    '--feature-precision',
    'float16',
    '--save-images',
    '--visualize-mask',
  );
  expect(first.notes.map((note) => note.split(' ')[0])).toEqual([
    '--seg-batch-size',
    '--feature-precision',
    '--white-thresh',
  ]);
  expect(readdirSync(join(output, 'images', 'a')).sort()).toEqual(['a_x256_y256.png', 'a_x512_y256.png']);
  expect(readdirSync(join(output, 'visualization'))).toEqual(['a_mask.png']);
  expect((await run(...args, ...GRID, '--tissue-thresh', '0.9')).notes).toEqual([
    expect.stringMatching(/thresholds have no effect on 1 slide/),
  ]);
  const other = [...args, '--patch-size', '128', '--target-mag', '20'];
  expect((await run(...other)).error.message).toMatch(/patch size is 256, and 128 is asked for/);
  expect((await run(...other, '--force', '--save-images')).counts).toEqual({
    patches: [1, 0, 0],
    pictures: [1, 0, 0],
    'features/means': [1, 0, 0],
    'patient_features/mean': [1, 0, 0],
  });
  expect(readdirSync(join(output, 'images', 'a'))).toHaveLength(8);
});

test('the mutation does the same, within the allowed folders', async () => {
  const { manifest, output, study } = await setUp(['p,slides/a.tif,0.25']);
  const mutation = (path, to = output) =>
    `mutation { encodeManifest(manifest: "${path}", output: "${to}", dataset: "d", patientEncoders: ["mean"], patchEncoder: "colour-texture-baseline", patchSize: 256, magnification: 20) { state manifest { stages { computed } } } }`;
  expect((await study.query(mutation(manifest))).encodeManifest).toEqual({
    state: 'DONE',
    manifest: { stages: [{ computed: 1 }, { computed: 1 }, { computed: 1 }] },
  });
  expect(
    (await study.nodes('bags', 'geometry { patchSizeLevel0 { value } }', 'dataset: "d", name: "a"'))[0]
      .geometry.patchSizeLevel0.value,
  ).toBe(512);
  expect(await study.error(mutation(manifest, newFolder()))).toMatchObject({ code: 'PATH_NOT_ALLOWED' });
  const outside = put(
    join(output, 'list.txt'),
    `case_id,slide_path\np,${await writeSlide(join(newFolder(), 'x.tif'))}`,
  );
  expect(await study.error(mutation(outside))).toMatchObject({ code: 'PATH_NOT_ALLOWED' });
});

test("another slide under an earlier one's stem never gets its features", async () => {
  const { folder, manifest, run } = await setUp(['p,slides/a.tif,']);
  const args = ['--patient-encoders', 'mean', ...MEANS, ...GRID];
  await run(...args);
  put(manifest, 'case_id,slide_path\nq,a.tif');
  renameSync(join(folder, 'slides', 'a.tif'), join(folder, 'a.tif'));
  expect((await run(...args)).counts['features/means']).toEqual([0, 1, 0]);
  renameSync(join(folder, 'slides', 'b.tif'), join(folder, 'a.tif'));
  expect((await run(...args)).failures).toMatchObject([{ name: 'a', code: 'CONTRADICTION' }, { name: 'q' }]);
});
