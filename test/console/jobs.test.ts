import { join } from 'node:path';
import { expect, test } from '@jest/globals';
import sharp from 'sharp';
import { becomes, button, firstCells, link, panel, rowsOf, says, visit } from './browser.js';
import { fixture, newFolder, put } from '../support/files.js';
import { Study } from '../support/study.js';

const PATCH = await sharp({ create: { width: 16, height: 16, channels: 3, background: 'pink' } })
  .png()
  .toBuffer();

async function patchStudy(slides, count, spoil = undefined) {
  const folder = newFolder('images');
  const pathOf = (name, index) => join(folder, name, `${name}_x${16 * index}_y0.png`);
  for (const name of slides) for (let index = 0; index < count; index++) put(pathOf(name, index), PATCH);
  spoil?.(pathOf);
  return Object.assign(await Study.of(folder), { pathOf, folder });
}

const state = (page) => panel(page, 'Job').locator('.facts').getByRole('status');

test('a job is started, its failure explained, and only that is retried', async () => {
  const study = await patchStudy('abc', 2, (pathOf) => put(pathOf('b', 1), PATCH.subarray(0, 50)));
  const page = await visit(study, 'jobs');
  await says(panel(page, 'All jobs'), 'No jobs yet');
  await page.getByLabel('Device').fill('abacus');
  await button(page, 'Start').click();
  await says(page.getByRole('alert').first(), 'abacus');

  await page.getByLabel('Device').fill('cpu');
  await button(page, 'Start').click();
  await says(panel(page, 'Job'), '2 computed, 0 reused, 1 failed');
  const [{ items }] = await study.nodes(
    'jobs',
    'items(where: { state: FAILED }) { nodes { error { message } } }',
  );
  await becomes(
    async () => (await rowsOf(page, 'Items')).map((row) => [row[0], row[2], row[4]]),
    [['b', 'failed', items.nodes[0].error.message]],
  );

  put(study.pathOf('b', 1), PATCH);
  await study.import(study.folder, { dataset: 'd' });
  await button(page, 'Retry 1 failure').click();
  await says(state(page), 'done');
  await becomes(() => firstCells(page, 'Items'), ['a', 'b', 'c']);
  expect(await study.statuses()).toEqual({ a: 'READY', b: 'READY', c: 'READY' });

  // The new features are on offer without a reload.
  await page.getByLabel('Make').selectOption('Slide embeddings');
  await becomes(() => page.getByLabel('From').inputValue(), 'images/colour-texture-baseline');
  await button(page, 'Start').click();
  await says(panel(page, 'Job'), 'images/colour-texture-baseline/mean: 3 computed');
  await link(page, 'Study').click();
  await becomes(
    async () => (await rowsOf(page, 'Feature sets')).map((row) => row[5]),
    ['3 of 3 (100%)', '3 of 3 (100%)'],
  );
});

test('a running job shows its progress, is cancelled, and goes on when retried', async () => {
  // Far more than the test waits for.
  const study = await patchStudy('abcdefgh', 200);
  study.settings.allowedFolders.push(fixture('encoders'));
  await study.query(
    `mutation { registerEncoder(path: ${JSON.stringify(fixture('encoders/slow'))}) { name } }`,
  );
  const page = await visit(study, 'jobs');
  const stored = async () => (await study.nodes('jobs', 'state')).map((job) => job.state);
  await page.getByLabel('Encoder').selectOption('slow');
  await button(page, 'Start').click();
  await says(state(page), 'running');
  await says(panel(page, 'Job'), 'of 1,600');

  await button(page, 'Cancel').click();
  await says(state(page), 'cancelled');
  expect(await stored()).toEqual(['CANCELLED']);
  await button(page, 'Retry').click();
  await says(state(page), 'running');
  expect(await stored()).toEqual(['RUNNING']);
  await button(page, 'Cancel').click();
  await says(panel(page, 'All jobs'), 'cancelled');
});
