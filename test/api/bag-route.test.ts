import {
  chmodSync,
  existsSync,
  readdirSync,
  readFileSync,
  renameSync,
  rmSync,
  statSync,
  writeFileSync,
} from 'node:fs';
import { get } from 'node:http';
import { join } from 'node:path';
import { beforeAll, describe, expect, test } from '@jest/globals';
import { fixture, fixtureJson, folderOf, newFolder, npy, put } from '../support/files.js';
import { Study } from '../support/study.js';

const range = (start, stop) => Array.from({ length: stop - start }, (_, index) => start + index);

let study;
let numbered;

beforeAll(async () => {
  study = await Study.open({ shared: true });
  for (const folder of ['trident', 'conversions', 'roam', 'cases', 'clam', 'faults'])
    await study.import(fixture(folder));
  numbered = await study.url('numbered', ', encoder: "uni_v1"');
});

describe('selecting rows', () => {
  async function alignedRows(options) {
    const { features, coords, rows } = (await study.get(`${numbered}?${options}`)).tensors;
    expect(features.rows).toEqual(rows.values.map((row) => [row, row, row, row]));
    expect(coords.rows).toEqual(rows.values.map((row) => [256 * row, 0]));
    return rows.values;
  }

  test('a sample is aligned, has no repeats, and follows its seed', async () => {
    const first = await alignedRows('sample=100&seed=1');
    expect(new Set(first).size).toBe(100);
    expect(Math.max(...first)).toBeGreaterThan(900);
    expect(await alignedRows('sample=100&seed=1')).toEqual(first);
    expect(await alignedRows('sample=100&seed=2')).not.toEqual(first);
  });

  test('a sample without a seed is fresh, and tells its seed', async () => {
    const { metadata, tensors } = await study.get(`${numbered}?sample=50`);
    expect(await alignedRows('sample=50')).not.toEqual(tensors.rows.values);
    expect(await alignedRows(`sample=50&seed=${metadata.seed}`)).toEqual(tensors.rows.values);
  });

  test.each([
    ['rows=10:13', [10, 11, 12]],
    ['rows=:2', [0, 1]],
    ['rows=998:5000', [998, 999]],
    ['rows=5:5', []],
    ['rows=20:23&sample=9&seed=1', [20, 21, 22]],
    ['sample=5000', range(0, 1000)],
  ])('%s', async (options, expected) => {
    expect(await alignedRows(options)).toEqual(expected);
  });
});

describe('converting', () => {
  const { bytes, l2 } = fixtureJson('conversions.json');
  const cases = Object.entries(bytes).flatMap(([name, targets]) =>
    Object.entries(targets).map((target) => [name, ...target]),
  );

  test.each(cases)('%s to %s rounds as NumPy and torch do', async (name, dtype, hex) => {
    const { features } = (await study.get(`${await study.url(name)}?dtype=${dtype}`)).tensors;
    expect([features.dtype, features.bytes.toString('hex')]).toEqual([dtype, hex]);
  });

  test('normalize=l2 agrees with torch, also for a row of zeros', async () => {
    const { values } = (await study.get(`${await study.url('vectors')}?normalize=l2`)).tensors.features;
    expect(values).toEqual(l2.map((value) => expect.closeTo(value, 6)));
  });

  test('NaN and infinity are never replaced', async () => {
    const url = await study.url('non-finite');
    for (const options of ['', '?dtype=float32']) {
      const { rows } = (await study.get(url + options)).tensors.features;
      expect([rows[1][2], rows[3][0]]).toEqual([NaN, Infinity]);
    }
  });

  test('format=npy gives the file that NumPy wrote', async () => {
    const body = Buffer.from(
      await (await study.fetch(`${await study.url('double')}?format=npy`)).arrayBuffer(),
    );
    expect(body.toString('latin1', 10, 128)).toMatch(
      /^\{'descr': '<f8', 'fortran_order': False, 'shape': \(4, 8,\)\} +\n$/,
    );
    expect(body.subarray(128)).toEqual(readFileSync(fixture('conversions/double.npy')).subarray(128));
  });
});

describe('flatten=true', () => {
  test('repeats the coordinates of a region for each of its patches', async () => {
    const url = await study.url('r85');
    const whole = (await study.get(url)).tensors;
    const flat = (await study.get(`${url}?flatten=true`)).tensors;
    expect([flat.features.shape, flat.features.bytes]).toEqual([[255, 4], whole.features.bytes]);
    const { features, coords, rows } = (await study.get(`${url}?flatten=true&sample=40&seed=1`)).tensors;
    expect(features.rows).toEqual(rows.values.map((row) => flat.features.rows[row]));
    expect(coords.rows).toEqual(rows.values.map((row) => whole.coords.rows[Math.floor(row / 85)]));
  });

  test("flattens CaseDataset's positions, and repeats its tile keys", async () => {
    const url = await study.url('T-1A', ', featureSet: "cases/component_0"');
    const [whole, flat] = [(await study.get(url)).tensors, (await study.get(`${url}?flatten=true`)).tensors];
    expect([flat.positions.shape, flat.positions.values]).toEqual([[20, 3], whole.positions.values]);
    expect(flat.tile_keys.rows).toEqual(range(0, 20).map((row) => whole.tile_keys.rows[row >> 2]));
  });
});

test('options hold across the blocks of a large bag', async () => {
  const own = await Study.of(put(join(newFolder(), 'large.npy'), npy([3001, 333])));
  const url = await own.url('large');
  const sampled = (await own.get(`${url}?sample=2000&seed=1&normalize=l2`)).tensors;
  const rowNumbers = sampled.rows.values;
  const worst = sampled.features.rows.map((values, index) => {
    const stored = range(0, 333).map((column) => rowNumbers[index] * 333 + column);
    const norm = Math.hypot(...stored);
    return Math.max(...values.map((value, column) => Math.abs(value - stored[column] / norm)));
  });
  expect(Math.max(...worst)).toBeLessThan(1e-7);
  expect((await own.get(url)).tensors.features.bytes.equals(npy([3001, 333]).subarray(128))).toBe(true);
});

describe('a joined bag', () => {
  const joined = async (own, list, name, set) =>
    (
      await own.nodes(
        list,
        `joinedBag(featureSet: "${set}") { shape url slidesWithoutBag bags { url } }`,
        `name: "${name}"`,
      )
    )[0].joinedBag;

  test("is a specimen's slides one after another, with their boundaries", async () => {
    const bag = await joined(study, 'specimens', 'TCGA-05-4384-01Z', 'clam');
    const parts = await Promise.all(bag.bags.map(async ({ url }) => (await study.get(url)).tensors));
    const { tensors, metadata } = await study.get(bag.url);
    expect(bag.shape).toEqual([5, 8]);
    expect(tensors.features.rows).toEqual(parts.flatMap(({ features }) => features.rows));
    expect(tensors.coords.rows).toEqual(parts.flatMap(({ coords }) => coords.rows));
    expect([tensors.slide_index.values, metadata.slide_offsets]).toEqual([[0, 0, 0, 1, 1], '[0,3,5]']);
  });

  test('of a patient can be sampled', async () => {
    const { url } = await joined(study, 'patients', 'TCGA-05-4384', 'clam');
    const whole = (await study.get(url)).tensors;
    const { rows, ...sampled } = (await study.get(`${url}&sample=6&seed=4`)).tensors;
    for (const name of ['features', 'coords', 'slide_index'])
      expect(sampled[name].rows).toEqual(rows.values.map((row) => whole[name].rows[row]));
  });

  const slides = (...files) =>
    Object.fromEntries(
      files.map((file, index) => [`TCGA-AA-0001-01Z-00-DX${index}${file.replace(/.*\./, '.')}`, file]),
    );

  test.each([
    ['faults/narrow.h5', 'NOT_JOINABLE'],
    ['hdf5/half.h5', 'NOT_JOINABLE'],
    ['faults/row-counts.h5', 'ROW_COUNT_MISMATCH'],
  ])('with %s is refused', async (other, code) => {
    const own = await Study.of(folderOf(slides('faults/good.h5', other)));
    const [{ joinedBag }] = await own.nodes('patients', 'joinedBag(featureSet: "study") { url }');
    expect(await own.refusal(joinedBag.url)).toMatchObject({ status: 409, code });
  });

  test('passes over an empty bag, and names what it leaves out', async () => {
    const empty = 'trident/20x_256px_0px_overlap/features_uni_v1/no-width.h5';
    const own = await Study.of(
      folderOf({
        ...slides('faults/good.h5', empty, 'hdf5/half.h5'),
        'x/TCGA-AA-0001-11A.h5': 'faults/good.h5',
      }),
    );
    const bag = await joined(own, 'patients', 'TCGA-AA-0001', 'study');
    const { tensors, metadata } = await own.get(`${bag.url}&dtype=float32&rows=3:5`);
    expect([tensors.slide_index.values, metadata.omitted, bag.slidesWithoutBag]).toEqual([
      [0, 2],
      'coords',
      ['TCGA-AA-0001-11A'],
    ]);
  });
});

describe('HTTP', () => {
  test('has a length and an ETag that follows the options', async () => {
    const response = await study.fetch(numbered);
    const etag = response.headers.get('etag');
    const { byteLength } = await response.arrayBuffer();
    const head = await study.fetch(numbered, { method: 'HEAD' });
    expect([head.headers.get('content-length'), head.headers.get('etag')]).toEqual([
      String(byteLength),
      etag,
    ]);
    const headers = { 'if-none-match': etag };
    expect((await study.fetch(numbered, { headers })).status).toBe(304);
    expect((await study.fetch(`${numbered}?rows=0:1`, { headers })).status).toBe(200);
  });

  test.each([
    'sample=0',
    'sample=1.5',
    'seed=x',
    'rows=5:2',
    'rows=-1:3',
    'rows=1000:1001',
    'dtype=int8',
    'samples=3',
    'sample=1&sample=2',
    'format=npy&dtype=bfloat16',
  ])('refuses %s', async (options) => {
    expect(await study.refusal(`${numbered}?${options}`)).toMatchObject({ status: 400, code: 'BAD_REQUEST' });
  });

  test('refuses an unknown id, and a bag whose row counts disagree', async () => {
    expect(await study.refusal('/v1/bags/nothing')).toMatchObject({ status: 404, code: 'NOT_FOUND' });
    expect((await study.refusal(await study.url('row-counts'))).message).toContain(
      '5 rows of features and 4 rows of coords',
    );
  });
});

describe('a file that changes after the import', () => {
  test('is refused until it is imported again', async () => {
    const path = join(folderOf({ 's.h5': 'faults/good.h5' }), 's.h5');
    const own = await Study.of(path);
    const url = await own.url('s');
    const before = await own.fetch(url, { method: 'HEAD' });
    put(path, readFileSync(fixture('faults/other.h5')));
    expect(await own.refusal(url)).toMatchObject({ status: 409, code: 'FILE_CHANGED' });
    expect(await own.statuses()).toEqual({ s: 'CHANGED' });
    await own.import(path);
    expect(await own.statuses()).toEqual({ s: 'READY' });
    expect((await own.get(url)).tensors.features.bytes).toEqual(
      (await study.get(await study.url('other', ', dataset: "faults"'))).tensors.features.bytes,
    );
    expect((await own.fetch(url)).headers.get('etag')).not.toBe(before.headers.get('etag'));
  });

  test('is served after a chmod, and again when it comes back', async () => {
    const folder = folderOf({ 's.h5': 'hdf5/gzip.h5' });
    const own = await Study.of(folder);
    const url = await own.url('s');
    chmodSync(join(folder, 's.h5'), 0o400);
    expect(await own.refusal(url)).toBeUndefined();
    renameSync(folder, `${folder}-away`);
    expect([(await own.refusal(url)).code, await own.statuses()]).toEqual(['FILE_MISSING', { s: 'MISSING' }]);
    renameSync(`${folder}-away`, folder);
    expect([await own.refusal(url), await own.statuses()]).toEqual([undefined, { s: 'READY' }]);
  });

  test('in mid-stream breaks the connection', async () => {
    const content = npy([16_000, 1024], () => 1);
    const path = put(join(newFolder(), 'large.npy'), content);
    const own = await Study.of(path);
    const url = own.server.url + (await own.url('large'));
    const log = console.error;
    console.error = () => undefined;
    const isComplete = await new Promise((resolve) =>
      get(url, (response) => {
        writeFileSync(path, content.subarray(0, 4096), { flag: 'r+' });
        response
          .on('error', () => undefined)
          .on('close', () => resolve(response.complete))
          .resume();
      }),
    );
    console.error = log;
    expect(isComplete).toBe(false);
  });
});

describe('the cache', () => {
  const cached = (own) => {
    const folder = join(own.home, 'cache', 'decoded');
    return existsSync(folder) ? readdirSync(folder).map((name) => statSync(join(folder, name)).size) : [];
  };
  const fetchAll = async (own) => {
    const bodies = [];
    for (const { url } of await own.nodes('bags', 'url'))
      bodies.push((await own.get(url)).tensors.features.bytes);
    return bodies;
  };

  test('holds no copy of a tensor that lies in its file as it is', async () => {
    const files = [
      'hdf5/contiguous.h5',
      'hdf5/chunks-of-1.h5',
      'hdf5/chunks-of-32.h5',
      'hdf5/user-block.h5',
      'hdf5/ordered-chunked.h5',
      'hdf5/latest-contiguous.h5',
      'torch/legacy.pt',
      'torch/zip64.pt',
      'torch/every-other-row.pt',
      'arrays/7.npy',
      'arrays/safe.safetensors',
    ];
    const own = await Study.of(folderOf(Object.fromEntries(files.map((file) => [file, file]))));
    expect(await fetchAll(own)).toHaveLength(files.length);
    expect(cached(own)).toEqual([]);
  });

  test('stays within its size, and can be deleted at any time', async () => {
    const own = await Study.open({ cacheBytes: 5000 });
    await own.import(fixture('hdf5'));
    const first = await fetchAll(own);
    expect(cached(own).length).toBeGreaterThan(0);
    expect(cached(own).reduce((a, b) => a + b)).toBeLessThanOrEqual(5000);
    rmSync(join(own.home, 'cache'), { recursive: true });
    expect(await fetchAll(own)).toEqual(first);
  });

  test('never takes a damaged chunk for values, and reads the next file well', async () => {
    const folder = folderOf({ 'bad.h5': 'faults/lzf.h5', 'good.h5': 'hdf5/lzf.h5' });
    const content = readFileSync(join(folder, 'bad.h5'));
    put(join(folder, 'bad.h5'), content.fill(0xff, content.length - 200, content.length - 100));
    const own = await Study.of(folder);
    expect(await own.refusal(await own.url('bad'))).toMatchObject({ status: 409, code: 'FILE_UNREADABLE' });
    expect(await own.refusal(await own.url('good'))).toBeUndefined();
  });
});
