/* Where rows lie. The slides are synthetic, 1024 × 768 px at 0.5 µm a pixel, so their last Deep Zoom level is 10. */
import { cpSync, mkdirSync, readdirSync, readFileSync, rmSync } from 'node:fs';
import { dirname, join } from 'node:path';
import { beforeAll, describe, expect, test } from '@jest/globals';
import sharp from 'sharp';
import { parseLength, parseUnit } from '../../src/domain/lengths.js';
import { Hdf5Writer } from '../../src/formats/hdf5/write.js';
import { safetensorsHeader } from '../../src/formats/safetensors.js';
import { folderOf, newFolder, put } from '../support/files.js';
import { slidebag } from '../support/cli.js';
import { picture, writeSlide } from '../support/slides.js';
import { Study } from '../support/study.js';

let study, slide;
beforeAll(async () => {
  study = await Study.open({ shared: true });
  slide = await writeSlide(join(newFolder(), 'a.tif'));
});

const GLASS = [244, 244, 244];
const THREE = [
  [256, 128],
  [0, 0],
  [512, 384],
];
const CLAM = { patch_size: 64, patch_level: 1, downsample: 2 };

async function h5(path, points, { shape = undefined, key = 'features', onCoords = {}, onRoot = {} } = {}) {
  mkdirSync(dirname(path), { recursive: true });
  const file = await Hdf5Writer.create(path);
  file.put('coords', BigInt64Array.from(points.flat(), BigInt), [points.length, 2], onCoords);
  if (shape) file.put(key, new Float32Array(shape.reduce((a, b) => a * b)).fill(0.5), shape, {});
  file.finish(onRoot);
  return path;
}

async function inFolder(name, path, ...rest) {
  const folder = newFolder(name);
  await h5(join(folder, path), ...rest);
  return folder;
}

function slideNamed(name) {
  const path = join(newFolder('slides'), `${name}.tif`);
  cpSync(slide, path);
  return path;
}

/** Each tile has a grey of its own. */
async function tiles(folder, names) {
  for (const [index, name] of names.entries()) {
    const grey = 40 * (index + 1);
    const create = { width: 32, height: 32, channels: 3, background: { r: grey, g: grey, b: grey } };
    put(join(folder, name), await sharp({ create }).jpeg({ quality: 100 }).toBuffer());
  }
}

let count = 0;

/** A dataset of its own on the one server. */
async function datasetOf(...paths) {
  const dataset = `d${count++}`;
  const where = (more = '') => `dataset: "${dataset}" ${more}`;
  const self = {
    name: dataset,
    import: async (path, options = {}) => {
      const summary = await study.import(path, { dataset, ...options });
      expect(summary.error).toBeUndefined();
      return summary;
    },
    first: async (list, fields, more?) => (await study.nodes(list, fields, where(more)))[0],
    squares: async (list = 'bags', more?) => squaresAt((await self.first(list, 'placesUrl', more)).placesUrl),
    refusal: async (list = 'bags', more?) => {
      const { id, placesUrl, whyUnplaced } = await self.first(list, 'id placesUrl whyUnplaced', more);
      const refusal = await study.refusal(`/v1/places/${id}`);
      expect([placesUrl, refusal.code, whyUnplaced]).toEqual([null, 'UNKNOWN_GEOMETRY', refusal.message]);
      return refusal.message;
    },
    upload: (args) => study.query(`mutation { uploadScores(dataset: "${dataset}", name: "own", ${args}) }`),
  };
  for (const path of paths) await self.import(path);
  return self;
}

async function squaresAt(url) {
  const { coords, sides } = (await study.get(url)).tensors;
  return coords.rows.map((corner, row) => [...corner, sides.values[row]]);
}

const withSide = (points, side, scale = 1) => points.map(([x, y]) => [x * scale, y * scale, side]);

const isHot = ([red, , blue]) => red > 2 * blue;
const isCold = ([red, , blue]) => blue > 2 * red;

test('lengths are read with their unit, and nothing else is taken for one', () => {
  expect(['512px', '256 px @ 20x', '0.5µm', '128UM'].map(parseLength)).toEqual([
    { pixels: 512 },
    { pixels: 256, magnification: 20 },
    { micrometres: 0.5 },
    { micrometres: 128 },
  ]);
  expect(['px', '4px', 'um', 'grid'].map(parseUnit)).toEqual([
    { pixels: 1 },
    { pixels: 4 },
    { micrometres: 1 },
    'grid',
  ]);
  for (const text of ['512', 'px', '0px', '-4px', '4px@0x', '1e3px', '4um@20x', 'grid', '2,5um'])
    expect(() => parseLength(text)).toThrow(/with its unit/);
});

describe("CLAM's features", () => {
  const features = () => inFolder('clam', 'h5_files/a.h5', THREE, { shape: [3, 8] });

  test('take their side from a coordinate file with the same coordinates, and from no other', async () => {
    const data = await datasetOf(await features());
    expect(await data.refusal()).toMatch(/No file states the side of a patch for a in "clam".*--patch-side/);
    await data.import(await inFolder('other', 'patches/a.h5', THREE.with(0, [0, 128]), { onCoords: CLAM }));
    expect(await data.refusal()).toMatch(/side of a patch/);
    const patches = await inFolder('run', 'patches/a.h5', THREE.toReversed(), { onCoords: CLAM });
    expect(await data.import(patches)).toMatchObject({ found: 0, coordinateFiles: 1 });
    expect(await data.squares()).toEqual(withSide(THREE, 128));

    await data.import(
      await inFolder('wide', 'patches/a.h5', THREE, { onCoords: { ...CLAM, patch_size: 100 } }),
    );
    expect(await data.refusal()).toMatch(
      /have the same coordinates, with patches of (128 and 200|200 and 128) px/,
    );
  });

  test('take the side that the user states, which the source keeps', async () => {
    const folder = await features();
    const data = await datasetOf(folder);
    expect((await data.import(folder, { patchSide: '100px' })).changed).toBe(0);
    await data.import(folder);
    expect(await data.squares()).toEqual(withSide(THREE, 100));
    await data.import(folder, { patchSide: '64px@10x' });
    expect(await data.refusal()).toMatch(/slide's resolution/);
    await data.import(slideNamed('a'));
    expect(await data.squares()).toEqual(withSide(THREE, 128));
    await data.import(folder, { patchSide: '' });
    expect(await data.refusal()).toMatch(/--patch-side/);
    await expect(data.import(folder, { patchSide: '256' })).rejects.toThrow(/with its unit/);
  });

  test('are still drawn on their slide without a side, and are not placed', async () => {
    const points = [
      [256, 256],
      [384, 256],
    ];
    const data = await datasetOf(await inFolder('clam', 'h5_files/a.h5', points, { shape: [2, 8] }), slide);
    await data.upload('of: "a", scores: [1, 2]');
    const scores = await data.first(
      'scores',
      'url placedUrl heatmapUrl(opacity: 1) topPatches { imageUrl place { x } }',
    );
    const heatmap = await picture(study, scores.heatmapUrl);
    expect([isCold(heatmap.at(300, 300)), isHot(heatmap.at(500, 300)), heatmap.at(100, 100)]).toEqual([
      true,
      true,
      GLASS,
    ]);
    expect(scores.topPatches[0]).toEqual({
      place: null,
      imageUrl: expect.stringMatching(/x=384&y=256&side=128/),
    });
    expect([scores.placedUrl, (await study.refusal(`${scores.url}?placed=true`)).code]).toEqual([
      null,
      'UNKNOWN_GEOMETRY',
    ]);
  });
});

test('plain coordinates need a unit, and must lie on their slide', async () => {
  const folder = await inFolder('plain', 'a.h5', THREE, { shape: [3, 8] });
  const data = await datasetOf(folder, slide);
  expect(await data.refusal()).toMatch(
    /unit of the coordinates or the side.*--coords-unit UNIT --patch-side/,
  );
  await data.import(folder, { coordsUnit: '1.5px', patchSide: '32um' });
  expect(await data.squares()).toEqual(withSide(THREE, 64, 1.5));
  await data.import(folder, { coordsUnit: '4px' });
  expect((await study.refusal(`/v1/places/${(await data.first('bags', 'id')).id}`)).message).toMatch(
    /outside the slide/,
  );
});

test("STAMP's micrometres need the slide's resolution, which a label sheet may give", async () => {
  const onRoot = { unit: 'um', tile_size_um: 64, tile_size_px: 224, stamp_version: '2' };
  const data = await datasetOf(
    await inFolder('stamp', 'a.h5', THREE, { shape: [3, 8], key: 'feats', onRoot }),
  );
  expect(await data.refusal()).toMatch(/give the slide an mpp/);
  await data.import(put(join(newFolder(), 'labels.csv'), 'slide_id,mpp\na,0.25\n'));
  expect(await data.squares()).toEqual(withSide(THREE, 256, 4));
});

test("STAMP's oldest files count in pixels of 224 px tiles that cover 256 µm", async () => {
  const points = [
    [0, 224],
    [224, 0],
  ];
  const data = await datasetOf(await inFolder('old', 'a.h5', points, { shape: [2, 8], key: 'feats' }), slide);
  expect((await data.squares()).flat().map(Math.round)).toEqual([0, 512, 512, 512, 0, 512]);
});

describe("ABMILX's patches", () => {
  const TWO = THREE.slice(0, 2);
  const store = () => folderOf({ 'data.lmdb': 'lmdb/data_224.lmdb' });
  const coordinates = (points, onCoords = CLAM) => inFolder('run', 'patches/007.h5', points, { onCoords });

  test('lie at the rows of the coordinate file, as do their features and scores', async () => {
    const data = await datasetOf(store(), slideNamed('007'));
    expect(await data.refusal('slidePatches')).toMatch(
      /no coordinates. Import the folder with the patches\/007.h5/,
    );
    await study.query(
      `mutation { encodePatches(dataset: "${data.name}", encoder: "colour-texture-baseline") { id } }`,
    );
    await data.upload('of: "007", scores: [5, 1]');
    await data.import(await coordinates(THREE));
    expect(await data.refusal()).toMatch(/has 2 patches, and .*007.h5 has 3, so they cannot be paired/);
    const { heatmapUrl } = await data.first('scores', 'heatmapUrl(opacity: 1)');
    expect((await study.refusal(heatmapUrl)).message).toMatch(/cannot be paired/);

    await data.import(await coordinates(TWO));
    const scores = await data.first('scores', 'placedUrl topPatches { x y imageUrl }');
    for (const squares of [data.squares('slidePatches'), data.squares(), squaresAt(scores.placedUrl)])
      expect(await squares).toEqual(withSide(TWO, 128));
    const heatmap = await picture(study, heatmapUrl);
    expect([isHot(heatmap.at(383, 255)), isCold(heatmap.at(0, 127)), heatmap.at(128, 0)]).toEqual([
      true,
      true,
      GLASS,
    ]);
    const { imageUrl } = await data.first('slidePatches', 'imageUrl(index: 0)');
    expect(scores.topPatches[0]).toEqual({ x: 256, y: 128, imageUrl });

    await data.import(await coordinates(TWO.toReversed()));
    expect(await data.refusal()).toMatch(/both have a row for each patch of 007, and they differ/);
  });

  test('join coordinates that came first, also as numbered images, until those are gone', async () => {
    const [run, images] = [await coordinates(TWO), newFolder('imgs')];
    await tiles(join(images, '007'), ['0.jpg', '1.jpg']);
    const data = await datasetOf(run, images);
    await data.upload('of: "007", patchSet: "imgs", scores: [1, 5]');
    const scores = await data.first('scores', 'placedUrl topPatches(first: 1) { imageUrl }');
    expect(await squaresAt(scores.placedUrl)).toEqual(withSide(TWO, 128));
    expect((await picture(study, scores.topPatches[0].imageUrl)).at(0, 0)).toEqual([80, 80, 80]);
    rmSync(join(run, 'patches', '007.h5'));
    await study.import(run, { dataset: data.name });
    expect(await data.refusal('slidePatches')).toMatch(/no coordinates/);
  });
});

describe("Snuffy's tiles", () => {
  const bag = (name) =>
    put(
      join(newFolder('embeddings'), `${name}.csv`),
      '0,1,label,position\n0.1,0.2,-1,"tensor([2, 3])"\n0.3,0.4,-1,"tensor([5, 0])"\n0.5,0.6,-1,"tensor([1, 3])"\n',
    );

  test("are placed by their level and the slide's size, and so are embeddings at the same positions", async () => {
    const single = newFolder('single');
    await tiles(join(single, '1_tumor', 'a'), ['5_0-8.jpeg', '1_3-8.jpeg', '2_3-8.jpeg']);
    const data = await datasetOf(dirname(bag('a')), single);
    expect(await data.refusal()).toMatch(/once they and the slide's file are imported/);
    await data.import(slide);
    await data.upload('of: "a", scores: [9, 1, 4]');
    const scores = await data.first(
      'scores',
      'placedUrl heatmapUrl(opacity: 1) topPatches { x imageUrl place { x y side } }',
    );
    expect(await squaresAt(scores.placedUrl)).toEqual([
      [256, 384, 128],
      [640, 0, 128],
      [128, 384, 128],
    ]);
    const heatmap = await picture(study, scores.heatmapUrl);
    expect([isHot(heatmap.at(256, 384)), isCold(heatmap.at(767, 127)), heatmap.at(768, 0)]).toEqual([
      true,
      true,
      GLASS,
    ]);
    expect(scores.topPatches[0]).toMatchObject({ x: 2, place: { x: 256, y: 384, side: 128 } });
    const greys = await Promise.all(
      scores.topPatches.map(async ({ imageUrl }) => (await picture(study, imageUrl)).at(0, 0)[0]),
    );
    expect(greys).toEqual([120, 80, 40]);
  });

  test('without a level need a stated side, and find a slide file whose name has a UUID', async () => {
    const [name, single] = ['TCGA-49-4501-01Z-00-DX3', newFolder('single')];
    await tiles(join(single, '0_luad', name), ['5_0.jpeg', '1_3.jpeg']);
    const data = await datasetOf(single, slideNamed(`${name}.b6c2cc84-1c94-4816-92e7-8cf4446ac9ac`));
    expect(await data.refusal('slidePatches')).toMatch(/--patch-side LENGTH/);
    await data.import(single, { patchSide: '32px@10x' });
    await data.upload(`of: "${name}", patchSet: "single", scores: [1, 2]`);
    const heatmap = await picture(study, (await data.first('scores', 'heatmapUrl(opacity: 1)')).heatmapUrl);
    expect([heatmap.width, isCold(heatmap.at(320, 0)), isHot(heatmap.at(127, 255))]).toEqual([
      1024,
      true,
      true,
    ]);
  });
});

test('our own patches, and features encoded from them, lie where they were cut', async () => {
  const data = await datasetOf(slide);
  await study.query(`mutation {
    tileSlides(dataset: "${data.name}", patchSize: 128, magnification: 10) { id }
    encodePatches(dataset: "${data.name}", encoder: "colour-texture-baseline") { id } }`);
  for (const list of ['slidePatches', 'bags'])
    expect(await data.squares(list)).toEqual([
      [256, 256, 256],
      [512, 256, 256],
    ]);
});

const send = async (route, tensors) => {
  const entries = Object.entries(tensors).map(([name, { shape }]) => ({ name, shape, dtype: 'float64' }));
  const values = Object.values(tensors).map((tensor) => Buffer.from(Float64Array.from(tensor.values).buffer));
  const body = Buffer.concat([safetensorsHeader(entries, {}), ...values]);
  return (await study.fetch(route, { method: 'PUT', body })).json();
};

test('an uploaded bag is placed by what its upload states', async () => {
  const data = await datasetOf(slide);
  const tensors = {
    coords: { shape: [3, 2], values: THREE.flat() },
    features: { shape: [3, 1], values: [1, 2, 3] },
  };
  const route = `/v1/bags?dataset=${data.name}&featureSet=own&of=a`;
  await send(route, tensors);
  expect(await data.refusal()).toMatch(/Upload the bag again/);
  await send(`${route}&coordsUnit=px&patchSide=10um`, tensors);
  expect(await data.squares()).toEqual(withSide(THREE, 20));
});

test("scores within ROAM's regions are uploaded, placed and drawn at each scale", async () => {
  const regions = [
    [512, 256],
    [0, 0],
  ];
  const onCoords = { patch_size: 256, patch_level: 0 };
  const data = await datasetOf(
    await inFolder('roam', 'feats_ImageNet_norm/a.h5', regions, { shape: [2, 85, 4] }),
    await inFolder('run', 'patches/a.h5', [...regions, [256, 0]], { onCoords }),
    slide,
  );
  expect(await data.squares()).toEqual(withSide(regions, 256));
  // In the first region: column 3 of line 1 of 8, column 2 of line 3 of 4, and column 0 of line 1 of 2.
  const values = Array(168)
    .fill(0)
    .with(11, 6)
    .with(64 + 14, 9)
    .with(80 + 2, 3);
  const route = `/v1/scores?dataset=${data.name}&name=own&of=a`;
  const refused = await send(route, { scores: { shape: [2, 85], values: [...values, 0, 0] } });
  expect(refused.error.message).toMatch(/shape \(2, 85\).*within its regions have shape \(2, 84\)/);
  expect((await send(route, { scores: { shape: [2, 84], values: values.with(7, NaN) } })).error.code).toBe(
    'NON_FINITE',
  );
  await expect(data.upload('of: "a", regionScores: [[1], [2]]')).rejects.toThrow(/Region 0 has 1 scores/);
  const { url } = await send(route, { scores: { shape: [2, 84], values: values.toReversed() } });
  expect((await study.get(url)).tensors.scores.rows[1][83 - 11]).toBe(6);
  await data.upload(`of: "a", regionScores: [[${values.slice(0, 84)}], [${values.slice(84)}]]`);

  const { count, shape, placedUrl } = await data.first('scores', 'count shape placedUrl');
  expect([count, shape, (await squaresAt(placedUrl))[84 + 83]]).toEqual([168, [2, 84], [128, 128, 128]]);
  for (const [grid, row, score, x, y, side] of [
    ['8x8', 11, 6, 608, 288, 32],
    ['4x4', 78, 9, 640, 448, 64],
    ['2x2', 82, 3, 512, 384, 128],
    ['mean', 52, 3, 640, 448, 32],
  ]) {
    const { topPatches, heatmapUrl } = await data.first(
      'scores',
      `topPatches(first: 1, grid: "${grid}") { row score place { x y side } } heatmapUrl(grid: "${grid}", opacity: 1, scale: "linear")`,
    );
    expect(topPatches).toEqual([{ row, score, place: { x, y, side } }]);
    const heatmap = await picture(study, heatmapUrl);
    expect(
      [heatmap.at(x, y), heatmap.at(x + side - 1, y + side - 1), heatmap.at(x, y - 1)].map(isHot),
    ).toEqual([true, true, false]);
  }
});

test('a set exports as GeoJSON, and a slide that cannot be placed costs only itself', async () => {
  const folder = await inFolder('clam', 'h5_files/a.h5', THREE, { shape: [3, 8] });
  await h5(join(folder, 'h5_files/b.h5'), THREE, { shape: [3, 8] });
  await h5(join(folder, 'patches/a.h5'), THREE, { onCoords: CLAM });
  const data = await datasetOf(folder, slide);
  for (const name of ['a', 'b']) await data.upload(`of: "${name}", scores: [1, 3, 2]`);
  const output = join(newFolder(), 'out');
  const run = (...flags) =>
    slidebag(study.home, 'export', '--dataset', data.name, '--output', output, ...flags);
  const written = () => JSON.parse(readFileSync(join(output, 'a.geojson'), 'utf8'));
  const served = async (url) => (await study.fetch(url)).json();

  expect(await run('--scores', 'own', '--top', '1')).toMatchObject({
    status: 1,
    stdout: expect.stringMatching(/failed b: UNKNOWN_GEOMETRY.*\nWrote 1 file/),
  });
  expect(readdirSync(output)).toEqual(['a.geojson']);
  expect(written().features.map(({ geometry }) => geometry.coordinates.flat(2))).toEqual([
    [0, 0, 128, 0, 128, 128, 0, 128, 0, 0],
  ]);
  const urls = await study.nodes('scores', 'geoJsonUrl(top: 1)', `dataset: "${data.name}"`);
  expect([await served(urls[0].geoJsonUrl), urls[1].geoJsonUrl]).toEqual([written(), null]);

  for (const [flags, cause] of [
    [['--tissue'], /a.geojson exists/],
    [['--scores', 'own', '--grid', '4x4', '--force'], /not within regions/],
    [['--scores', 'own', '--lowest'], /lowest needs top/],
    [['--scores', 'other'], /no score set "other"/],
    [['--top', '3'], /Name those with --scores/],
  ])
    expect((await run(...flags)).stderr).toMatch(cause);
  expect((await run('--tissue', '--force')).status).toBe(0);
  expect(await served((await data.first('slides', 'file { tissueUrl }')).file.tissueUrl)).toEqual(written());
  expect(written().features).toHaveLength(1);
});

test('scores may have the name of a feature set, and are not taken for more of it', async () => {
  const data = await datasetOf(await inFolder('own', 'a.h5', THREE, { shape: [3, 8] }));
  await data.upload('of: "a", scores: [1, 3, 2]');
  expect(await study.nodes('problems', 'message', `dataset: "${data.name}"`)).toEqual([]);
});
