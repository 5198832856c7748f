/* Snuffy's bags, with the labels of its tile_label.csv. */
import { readFileSync, rmSync } from 'node:fs';
import { join } from 'node:path';
import { beforeAll, expect, test } from '@jest/globals';
import { compareRuns, labelFinder, runsOf } from '../../src/domain/grid-labels.js';
import { newFolder, put, sheet } from '../support/files.js';
import { parseSafetensors } from '../support/safetensors.js';
import { Study } from '../support/study.js';

let study;
beforeAll(async () => void (study = await Study.open({ shared: true })));

const POSITIONS = [
  [116, 3],
  [5, 228],
  [3, 116],
  [6, 228],
];

function embeddings(labelsBySlide) {
  const folder = newFolder('embeddings');
  for (const [slide, labels] of Object.entries(labelsBySlide)) {
    const rows = POSITIONS.map(([x, y], row) => `0.${row},0.5,${labels[row]},"tensor([${x}, ${y}])"`);
    put(join(folder, `${slide}.csv`), ['0,1,label,position', ...rows, ''].join('\n'));
  }
  return folder;
}

/** In another order than the bag's. */
function tileLabels(path, labelsBySlide, { positions = POSITIONS, level = 16 } = {}) {
  const rows = Object.entries(labelsBySlide).flatMap(([slide, labels]) =>
    labels.map((label, row) => {
      const name = `${positions[row].join('_')}-${level}.jpeg`;
      return `datasets/camelyon16/1_tumor/${slide}.tif/WSI_temp_files/20/${name},${label}`;
    }),
  );
  return put(
    path ?? join(newFolder(), 'tile_label.csv'),
    ['slide_name,label', ...rows.reverse(), ''].join('\n'),
  );
}

const NONE = [-1, -1, -1, -1];
const bagOf = async (dataset, fields = 'url') =>
  (await study.nodes('bags', fields, `dataset: "${dataset}"`))[0];
const labelsAt = async (url) => (await study.get(url)).tensors.patch_labels.values;
const messages = ({ problems }) => problems.map(({ code, message }) => `${code} ${message}`);

test('labels reach every way of reading, and follow their file', async () => {
  const dataset = 'all';
  await study.import(embeddings({ a: NONE, b: NONE }), { dataset });
  await study.import(sheet(['slide_id,patient_id', 'a,p', 'b,p']), { dataset });
  const { url } = await bagOf(dataset);
  expect(await labelsAt(url)).toEqual(NONE);
  const etag = async () => (await study.fetch(url, { method: 'HEAD' })).headers.get('etag');
  const etags = [await etag()];

  const path = tileLabels(undefined, { a: [1, 0, 0], b: [0, 1, 1, 0] });
  expect(await study.import(path, { dataset })).toMatchObject({ slidesWithTileLabels: 2, problems: [] });
  etags.push(await etag());
  expect(await labelsAt(url)).toEqual([1, 0, 0, -1]);
  expect(await labelsAt(`${url}?rows=1:3`)).toEqual([0, 0]);
  expect((await bagOf(dataset, 'inline(tensor: "patch_labels") { values }')).inline.values).toEqual([
    1, 0, 0, -1,
  ]);
  const [{ id }] = await study.nodes('patients', 'id', `dataset: "${dataset}"`);
  expect(await labelsAt(`/v1/patients/${id}/bag?featureSet=embeddings`)).toEqual([1, 0, 0, -1, 0, 1, 1, 0]);
  const body = JSON.stringify({ urls: [url] });
  const answer = await study.fetch('/v1/plans', {
    method: 'POST',
    headers: { 'content-type': 'application/json' },
    body,
  });
  const [plan] = JSON.parse(parseSafetensors(await answer.arrayBuffer()).metadata.plans);
  const stored = readFileSync(plan.tensors.find(({ name }) => name === 'patch_labels').stretches[0].path);
  expect([0, 8, 16, 24].map((at) => Number(stored.readBigInt64LE(at)))).toEqual([1, 0, 0, -1]);

  tileLabels(path, { a: [0, 0, 1, 1] });
  await study.import(path, { dataset });
  expect(await labelsAt(url)).toEqual([0, 0, 1, 1]);
  expect(new Set([...etags, await etag()]).size).toBe(3);
  rmSync(path);
  await study.import(path, { dataset });
  expect(await labelsAt(url)).toEqual(NONE);
});

test("a bag's own labels stay, and a contradiction is reported by whichever import comes last", async () => {
  const paths = [tileLabels(undefined, { a: [1, 0, 1, 0] }), embeddings({ a: [0, -1, -1, 0] })];
  for (const [dataset, [first, last]] of Object.entries({ one: paths, two: paths.toReversed() })) {
    await study.import(first, { dataset });
    expect(messages(await study.import(last, { dataset }))).toEqual([
      expect.stringMatching(
        /^CONTRADICTION .* 1 tile, first at column 116, row 3, with 0 and 1\. The bag's own/,
      ),
    ]);
    expect(await labelsAt((await bagOf(dataset)).url)).toEqual([0, 0, 1, 0]);
  }
});

test.each([
  [
    'another tiling',
    [[{ a: [1, 1, 1] }, { positions: [POSITIONS[0], [9, 9], [8, 8]] }]],
    /1 are at the same positions/,
  ],
  ['files that disagree', [[{ a: [1, 1] }], [{ a: [1, 0] }]], /label a differently/],
  ['two levels', [[{ a: [1, 1] }], [{ a: [1, 1] }, { level: 15 }]], /several levels/],
])('nothing is joined from %s', async (dataset, files, cause) => {
  for (const file of files) await study.import(tileLabels(undefined, ...file), { dataset });
  expect(messages(await study.import(embeddings({ a: NONE }), { dataset }))).toEqual([
    expect.stringMatching(cause),
  ]);
  expect(await labelsAt((await bagOf(dataset)).url)).toEqual(NONE);
});

test('a snapshot holds the labels that it froze, and one from before the join stays open', async () => {
  const dataset = 'frozen';
  const freeze = async (name) => {
    await study.query(
      `mutation { createSnapshot(dataset: "${dataset}", name: "${name}") { snapshot { id } } }`,
    );
    const { samples } = await study.query(
      `{ samples(dataset: "${dataset}", snapshot: "${name}") { nodes { url } } }`,
    );
    return samples.nodes[0].url;
  };
  await study.import(embeddings({ a: NONE }), { dataset });
  const before = await freeze('before');
  const path = tileLabels(undefined, { a: [1, 0, 0, 1] });
  await study.import(path, { dataset });
  const after = await freeze('after');
  expect([await study.refusal(before), await labelsAt(after)]).toEqual([undefined, [1, 0, 0, 1]]);
  await study.import(tileLabels(path, { a: [0, 0, 0, 1] }), { dataset });
  expect(await study.refusal(after)).toMatchObject({
    code: 'SNAPSHOT_BROKEN',
    message: expect.stringContaining('tile_label.csv'),
  });
});

test('runs keep every label, and compare as the tiles do one by one', () => {
  let state = 7;
  const draw = (count) => (state = (state * 48271) % 2147483647) % count;
  const cells = Array.from({ length: 60 }, (_, at) => ({ column: at % 12, line: Math.floor(at / 12) }));
  for (let round = 0; round < 100; round++) {
    // -2 stands for a tile that is not listed.
    const grids = [0, 1].map(() => cells.map(() => [-2, -1, 0, 0, 0, 1, 1][draw(7)]));
    const [ours, theirs] = grids.map((grid) =>
      runsOf(
        cells
          .map((cell, at) => ({ ...cell, label: grid[at] }))
          .filter(({ label }) => label > -2)
          .reverse(),
      ),
    );
    const labelAt = labelFinder(ours);
    expect(cells.map(({ column, line }) => labelAt(column, line))).toEqual(
      grids[0].map((label) => Math.max(label, -1)),
    );
    const pairs = cells.map((_, at) => [grids[0][at], grids[1][at]]);
    expect(compareRuns(ours, theirs)).toMatchObject({
      shared: pairs.filter((pair) => !pair.includes(-2)).length,
      differing: pairs.filter((pair) => pair.includes(0) && pair.includes(1)).length,
    });
  }
});
