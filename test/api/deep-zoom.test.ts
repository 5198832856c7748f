/* test/interop/test_deep_zoom.py holds the levels and pixels to openslide-python's. */
import { renameSync } from 'node:fs';
import { join } from 'node:path';
import { beforeAll, expect, test } from '@jest/globals';
import { withToken } from '../support/access.js';
import { bagsNamed } from '../support/files.js';
import { colourAt, picture, writeSlide } from '../support/slides.js';
import { Study } from '../support/study.js';

let study, folder;
beforeAll(async () => {
  folder = bagsNamed('bare');
  for (const name of ['a', 'moved', 'changed']) await writeSlide(join(folder, `${name}.tif`));
  study = await Study.open({ shared: true });
  await study.import(folder, { dataset: 'd' });
});

async function urlsOf(name) {
  const [{ file }] = await study.nodes('slides', 'file { deepZoomUrl status }', `name: "${name}"`);
  const tile = (address) => file.deepZoomUrl.replace('.dzi', `_files/${address}`);
  return { descriptor: file.deepZoomUrl, status: file.status, tile };
}

const greatestDifference = (left, right) => Math.max(...left.map((value, at) => Math.abs(value - right[at])));

test('a descriptor and tiles, from one pixel up to the full size', async () => {
  const { descriptor, tile } = await urlsOf('a');
  const response = await study.fetch(descriptor);
  expect(response.headers.get('content-type')).toContain('application/xml');
  expect(await response.text()).toContain('Overlap="1" TileSize="510"><Size Width="1024" Height="768"/>');
  const sizes = {
    '0/0_0': [1, 1],
    '5/0_0': [32, 24],
    '9/1_0': [3, 384],
    '10/0_0': [511, 511],
    '10/1_0': [512, 511],
    '10/2_1': [5, 259],
  };
  for (const [address, size] of Object.entries(sizes)) {
    const { width, height } = await picture(study, tile(`${address}.jpeg`));
    expect([width, height]).toEqual(size);
  }
  const full = await picture(study, tile('10/1_0.jpeg'));
  expect(greatestDifference(full.at(71, 325), colourAt(580, 325))).toBeLessThan(6);
  const small = await picture(study, tile('7/0_0.jpeg'));
  expect(greatestDifference(small.at(64, 48), [220, 115, 170])).toBeLessThan(20);
  expect(greatestDifference(small.at(127, 95), [244, 244, 244])).toBeLessThan(3);
});

test.each([
  ['11/0_0.jpeg', 404, 'no Deep Zoom level 11. Use one from 0 to 10.'],
  ['10/3_0.jpeg', 404, 'Use a column from 0 to 2 and a row from 0 to 1.'],
  ['0/0_1.jpeg', 404, 'Level 0 has no tile 0_1.'],
  ['10/-1_0.jpeg', 400, 'LEVEL/COLUMN_ROW.jpeg'],
  ['1.5/0_0.jpeg', 400, 'LEVEL/COLUMN_ROW.jpeg'],
  ['10/0_0.png', 400, 'LEVEL/COLUMN_ROW.jpeg'],
])('the tile %s is refused, and the slide stays ready', async (address, status, words) => {
  const { tile } = await urlsOf('a');
  expect(await study.refusal(tile(address))).toMatchObject({
    status,
    message: expect.stringContaining(words),
  });
  expect((await urlsOf('a')).status).toBe('READY');
});

test('a slide without a file says so', async () => {
  const [{ id }] = await study.nodes('slides', 'id', 'name: "bare"');
  expect(await study.refusal(`/v1/slides/${id}.dzi`)).toMatchObject({
    status: 404,
    message: expect.stringContaining('bare has no slide file'),
  });
});

test.each([
  ['moved', 'FILE_MISSING', 'MISSING', (path) => renameSync(path, `${path}.away`)],
  ['changed', 'FILE_CHANGED', 'CHANGED', (path) => writeSlide(path, { paint: () => [0, 0, 0] })],
])('what a client holds is good until the file is %s', async (name, code, status, disturb) => {
  const { descriptor, tile } = await urlsOf(name);
  const urls = [descriptor, tile('10/0_0.jpeg'), tile('10/1_0.jpeg'), tile('3/0_0.jpeg')];
  const tags = await Promise.all(urls.map(async (url) => (await study.fetch(url)).headers.get('etag')));
  const statusesWithTags = () =>
    Promise.all(
      urls.map(
        async (url, at) => (await study.fetch(url, { headers: { 'if-none-match': tags[at] } })).status,
      ),
    );
  expect(new Set(tags).size).toBe(4);
  expect(await statusesWithTags()).toEqual([304, 304, 304, 304]);

  await disturb(join(folder, `${name}.tif`));
  expect(await statusesWithTags()).toEqual([409, 409, 409, 409]);
  for (const url of urls) expect(await study.refusal(url)).toMatchObject({ code });
  expect((await urlsOf(name)).status).toBe(status);
});

// It comes last, since the server needs a token from here on.
test('a tile that a client holds still needs a token for its dataset', async () => {
  const url = (await urlsOf('a')).tile('10/0_0.jpeg');
  const first = await study.fetch(url);
  expect(first.headers.get('cache-control')).toBe('private, no-cache');
  const headers = { 'if-none-match': first.headers.get('etag') };
  const callers = [
    study,
    await withToken(study, 'READER', { datasets: ['other'] }),
    await withToken(study, 'READER', { datasets: ['d'] }),
  ];
  const answers = await Promise.all(callers.map((caller) => caller.fetch(url, { headers })));
  expect(answers.map(({ status }) => status)).toEqual([401, 404, 304]);
});
