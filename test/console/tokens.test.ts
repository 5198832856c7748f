import { join } from 'node:path';
import { beforeAll, expect, test } from '@jest/globals';
import { becomes, button, firstCells, link, panel, pixelAt, says, sizeOf, visit } from './browser.js';
import { createToken, revokeToken } from '../../src/access/tokens.js';
import { newFolder, sheet } from '../support/files.js';
import { writeSlide } from '../support/slides.js';
import { Study } from '../support/study.js';

let study;
beforeAll(async () => {
  study = await Study.open({ shared: true });
  const folder = newFolder('scans');
  await writeSlide(join(folder, 'scan.tiff'));
  await study.import(folder, { dataset: 'lung' });
  await study.import(sheet(['patient_id,slide_id', 'p,s']), { dataset: 'colon' });
  await study.query(`mutation {
    tileSlides(dataset: "lung", patchSize: 128, magnification: 20) { state }
    encodePatches(dataset: "lung", encoder: "colour-texture-baseline") { state }
  }`);
  const [{ shape }] = await study.nodes('bags', 'shape');
  await study.query(`mutation {
    uploadScores(dataset: "lung", name: "attention", of: "scan", scores: [${[...Array(shape[0]).keys()]}])
    uploadPredictions(dataset: "lung", name: "run", classes: ["no", "yes"], predictions: [{ of: "scan", probabilities: [0.25, 0.75] }])
  }`);
});

async function signIn(page, token) {
  await page.getByLabel('Token', { exact: true }).fill(token);
  await page.keyboard.press('Enter');
}

async function signedIn(hash, rights) {
  const made = await createToken(study.catalog, rights);
  const page = await visit(study, hash, { refused: /401/ });
  await signIn(page, made.token);
  return { page, ...made };
}

test('it asks for a token, refuses a wrong one, and then shows the view that was asked for', async () => {
  const { token } = await createToken(study.catalog, { role: 'WRITER' });
  const page = await visit(study, 'cohort?dataset=colon', { refused: /401/ });
  const addresses = [];
  page.on('request', (request) => addresses.push(request.url()));
  await signIn(page, 'tökén with spaces');
  await says(page.getByRole('alert'), 'That is not a token');
  await signIn(page, `${token}x`);
  const refusal = await study.fetch('/graphql', { headers: { authorization: `Bearer ${token}x` } });
  const [cause] = /^.*?\./.exec((await refusal.json()).error.message);
  await says(page.getByRole('alert'), cause);
  await signIn(page, ` ${token} `);
  await becomes(() => firstCells(page, 'Members'), ['s']);
  expect(await button(page, 'Save…').isEnabled()).toBe(true);

  await page.reload();
  await becomes(() => firstCells(page, 'Members'), ['s']);
  expect(
    [
      ...addresses,
      page.url(),
      await page.evaluate(() => JSON.stringify(localStorage) + document.cookie),
    ].join(),
  ).not.toContain(token);
  await button(page, 'Sign out').click();
  await says(page.getByRole('main'), 'This server needs a token');
  expect(await page.evaluate(() => sessionStorage.length)).toBe(0);
});

test("a private server's address signs in, and the secret leaves the address bar", async () => {
  const { token } = await createToken(study.catalog, { role: 'READER' });
  const page = await visit(study, '', { refused: /401/ });
  await page.goto('about:blank');
  await page.goto(`${study.server.url}/#token=${token}/cohort?dataset=colon`);
  await becomes(() => firstCells(page, 'Members'), ['s']);
  expect(page.url()).toBe(`${study.server.url}/#/cohort?dataset=colon`);
});

test('tiles and pictures come with the token, and the opacity follows the keyboard', async () => {
  const { page } = await signedIn('slide?dataset=lung&name=scan&at=512,384,1', { role: 'READER' });
  await becomes(async () => (await pixelAt(page, 'tissue', 0, 0))[2], expect.closeTo(170, -1));
  expect(await sizeOf(page.getByAltText('Patch 0 of scan'))).toEqual([128, 128]);
  await sizeOf(page.getByAltText(/Patch in row/).first());
  await says(panel(page, 'Predictions'), 'no 0.250 · yes 0.750');

  await page.goto(`${study.server.url}/#/patient?dataset=lung&name=scan`);
  expect(await sizeOf(page.getByAltText('Thumbnail of scan'))).toEqual([384, 288]);
  const heatmap = page.getByAltText('Heatmap of scan');
  const opacity = () => heatmap.evaluate((image) => getComputedStyle(image).opacity);
  expect(await sizeOf(heatmap)).toEqual(await sizeOf(panel(page, 'Heatmap').locator('img').first()));
  expect(await opacity()).toBe('0.5');
  await page.getByRole('slider', { name: 'Opacity' }).press('ArrowRight');
  await becomes(opacity, '0.55');
});

test('a reader sees only its datasets, exports and queries, changes nothing, and is asked again when revoked', async () => {
  const { page, id } = await signedIn('cohort', { role: 'READER', datasets: ['lung'] });
  await becomes(() => firstCells(page, 'Members'), ['scan']);
  expect(await page.getByLabel('Dataset').locator('option').allInnerTexts()).toEqual(['lung']);
  expect(await button(page, 'Save…').isDisabled()).toBe(true);
  await button(page, 'Export').click();
  const [download] = await Promise.all([
    page.waitForEvent('download'),
    page.getByRole('menuitem', { name: 'Excel' }).click(),
  ]);
  expect(download.suggestedFilename()).toBe('lung-slides.xlsx');

  await link(page, 'Study').click();
  expect(await button(page, 'Check now').isDisabled()).toBe(true);
  await link(page, 'Jobs').click();
  expect(await button(page, 'Start').isDisabled()).toBe(true);
  await link(page, 'Query').click();
  await says(page.getByRole('region', { name: 'Query Editor' }), 'query Slides');
  await page.getByRole('button', { name: /Execute query/ }).click();
  await says(page.getByRole('region', { name: 'Result Window' }), '"scan"');
  await page.goto(`${study.server.url}/#/study?dataset=colon`);
  await says(page.getByRole('main'), 'There is no such dataset');

  await revokeToken(study.catalog, id);
  await link(page, 'Go to the first study.').click();
  await says(page.getByRole('main'), 'This server needs a token');
  expect(await page.getByRole('main').innerText()).not.toContain('lung');
});
