import { readFileSync } from 'node:fs';
import { join } from 'node:path';
import { beforeAll, expect, test } from '@jest/globals';
import { becomes, button, firstCells, link, matches, panel, rowsOf, says, sizeOf, visit } from './browser.js';
import { bagsNamed, inProject, npy, put, sheet } from '../support/files.js';
import { Study } from '../support/study.js';

const LABELS = readFileSync(inProject('sample/labels.csv'), 'utf8')
  .trim()
  .split('\n')
  .slice(1)
  .map((line) => line.split(','));

let study;
beforeAll(async () => {
  study = await Study.open({ shared: true });
  for (const path of ['sample', 'sample/labels.csv']) await study.import(inProject(path));
  const leaky = sheet(
    ['slide_id,split', 'S01-A,train', 'S02-A,train', 'S09-A,train', 'S01-B,test', 'S10-A,test'],
    'leaky.csv',
  );
  study.settings.allowedFolders.push(join(leaky, '..'));
  await study.query(`mutation {
    importSplit(dataset: "sample", name: "leaky", paths: [${JSON.stringify(leaky)}]) { name }
    encodeSlides(dataset: "sample", encoder: "mean", featureSet: "patch-features") { state }
  }`);
});

test('an empty catalog shows how to import, and then the study with its problems', async () => {
  const own = await Study.open();
  const page = await visit(own);
  await says(page.getByRole('main'), 'slidebag import /path/to/features');
  const features = bagsNamed('a', 'b', 'c');
  put(
    join(features, 'b.npy'),
    npy([3, 4], () => NaN),
  );
  await own.import(features, { dataset: 'd' });
  await own.import(sheet(['patient_id,slide_id,label', 'p,a,x', 'p,b,x', 'q,c,y', 'r,lost,y']), {
    dataset: 'd',
  });
  await says(page.getByRole('heading', { level: 1 }), 'd');
  await link(page, 'Split').click();
  await says(page.getByRole('main'), 'slidebag split create cv5 --dataset d');

  await page.reload();
  await link(page, 'Study').click();
  await says(panel(page, 'Feature sets'), '3 of 4 (75%)');
  await says(panel(page, 'Bag sizes'), '3 bags, from 2 to 4.');
  await link(page, '1 without').click();
  await becomes(() => firstCells(page, 'Members'), ['lost']);

  await link(page, 'Study').click();
  await says(panel(page, 'Health'), 'not checked yet');
  await button(page, 'Check now').click();
  await says(panel(page, 'Job'), 'NO_BAG');
  await link(page, 'Study').click();
  const [{ message }] = await own.nodes('problems', 'message', 'code: "NON_FINITE"');
  await says(panel(page, 'Health'), message);
  await says(panel(page, 'Health'), 'covered 3 bags');
  await says(panel(page, 'Health'), 'with labels and no features: lost');
});

test('the study has the counts of the sample, and bags of specimens cover their slides', async () => {
  const page = await visit(study);
  const patients = new Set(LABELS.map(([patient]) => patient)).size;
  await says(
    page.locator('.totals'),
    `Patients\n${patients}\nSpecimens\n${patients}\nSlides\n${LABELS.length}`,
  );
  const all = `${LABELS.length} of ${LABELS.length} (100%)`;
  await becomes(
    async () => (await rowsOf(page, 'Feature sets')).map((row) => [row[0], row[4], row[5]]),
    [
      ['cases/component_0', `${patients}`, all],
      ['patch-features', `${LABELS.length}`, all],
      ['patch-features/mean', `${LABELS.length}`, all],
    ],
  );
  await page.getByLabel('Attribute').selectOption('age');
  const ages = LABELS.map((row) => Number(row[3]));
  await says(
    panel(page, 'Labels'),
    `${patients} patients, from ${Math.min(...ages)} to ${Math.max(...ages)}.`,
  );
  await link(page, 'cases/component_0').click();
  await matches(page, `${LABELS.length} slides of ${patients} patients`);
});

test('a slide shows its line, viewer, patches and neighbours', async () => {
  const page = await visit(study, 'slide?dataset=sample&name=S01-A');
  await says(panel(page, 'Reports'), 'Synthetic report. Benign naevus.');
  expect(await panel(page, 'Hierarchy').getByRole('link').allInnerTexts()).toEqual([
    'P01',
    'S01',
    'S01-A',
    'S01-B',
  ]);
  expect((await rowsOf(page, 'Bags')).map((row) => row[1])).toEqual([
    'Specimen S01',
    'Slide S01-A',
    'Slide S01-A',
  ]);
  await page.getByRole('application', { name: 'View of S01-A' }).waitFor();
  expect(await sizeOf(page.getByAltText('Patch 7 of S01-A'))).toEqual([64, 64]);

  const { similar } = await study.query(
    '{ similar(dataset: "sample", featureSet: "patch-features/mean", to: "S01-A", first: 8) { nodes { name } } }',
  );
  const nearest = similar.nodes.map(({ name }) => name);
  await becomes(() => firstCells(page, 'Similar cases'), nearest);
  await link(panel(page, 'Similar cases'), nearest[0]).click();
  await says(page.getByRole('heading', { level: 1 }), nearest[0]);

  await page.goto(`${study.server.url}/#/slide?dataset=sample&name=nobody`);
  await says(page.getByRole('main'), 'There is no such slide');
  await page.goto(`${study.server.url}/#/study?dataset=nothing`);
  await says(page.getByRole('main'), 'There is no such dataset');
});

test('a split shows its balance, and its leak leads to the patient', async () => {
  const page = await visit(study, 'split?dataset=sample');
  await says(page.getByRole('alert'), 'This split leaks');
  await page.getByLabel('Classes', { exact: true }).selectOption('label');
  await becomes(
    () => rowsOf(page, 'Counts'),
    [
      ['0', 'train', '3', '3', '2', '2', '1'],
      ['0', 'test', '2', '2', '2', '1', '1'],
    ],
  );
  const shares = async (title) => {
    const widths = await panel(page, title)
      .locator('.recharts-rectangle')
      .evaluateAll((bars) => bars.map((bar) => bar.getBBox().width));
    return widths.map((width) => Math.round((100 * width) / (widths[0] + widths[2])));
  };
  // The first series in train and test, and then the second.
  await becomes(() => shares('Class balance'), [67, 50, 33, 50]);
  await becomes(() => shares('Site balance'), [67, 50, 33, 50]);
  await link(page.getByRole('row', { name: /PATIENT_LEAK/ }), 'P01').click();
  await says(page.getByRole('heading', { level: 1 }), 'P01');
});

test('every example of GraphiQL finds something, and its editor, docs and dialogs work', async () => {
  const page = await visit(study, 'query?dataset=sample');
  const result = page.getByRole('region', { name: 'Result Window' });
  const expected = {
    Slides: `"totalCount": ${LABELS.length}`,
    Bags: '/v1/bags/',
    Counts: '"value": "tumour"',
    Reports: '[Synthetic] report',
    Audit: 'PATIENT_LEAK',
    Problems: '"problems"',
  };
  const tabs = page.locator('.graphiql-tab-button');
  await becomes(() => tabs.allInnerTexts(), Object.keys(expected));
  const editor = page.getByRole('region', { name: 'Query Editor' });
  await says(editor, 'query Slides');
  for (const [name, text] of Object.entries(expected)) {
    await tabs.getByText(name).click();
    await page.getByRole('button', { name: /Execute query/ }).click();
    await says(result, text);
  }

  await page.getByRole('button', { name: /Show Documentation/ }).click();
  await link(page.locator('.graphiql-doc-explorer'), 'Query').click();
  await says(page.locator('.graphiql-doc-explorer'), 'Searches reports and notes');
  await editor.locator('.CodeMirror').click();
  await page.keyboard.press('Control+A');
  await page.keyboard.type('{ datase');
  await says(page.locator('.CodeMirror-hints'), 'datasets');
  await page.locator('.CodeMirror-lint-mark-error').first().waitFor();
  await page.keyboard.press('Escape');
  await page.keyboard.press('Escape');
  await becomes(
    () => page.evaluate(() => document.activeElement.ariaLabel),
    expect.stringContaining('Execute query'),
  );
  await page.getByRole('button', { name: 'Open settings dialog' }).click();
  await says(page.getByRole('dialog'), 'Clear storage');
  expect(await page.evaluate(() => JSON.stringify(localStorage))).not.toContain('sample');
});

test('a slow, lost or busy server shows as such, and the view recovers', async () => {
  let answer;
  const held = new Promise((resolve) => (answer = resolve));
  const before = (page) => page.route('**/graphql', (route) => held.then(() => route.abort()), { times: 1 });
  const page = await visit(study, 'study?dataset=sample', { before, refused: /ERR_FAILED|429/ });
  await says(page.getByRole('main'), 'Loading…');
  answer();
  await says(page.getByRole('alert'), 'The server does not answer');
  await page.route(
    '**/graphql',
    (route) => route.fulfill({ status: 429, headers: { 'retry-after': '1' }, json: {} }),
    { times: 1 },
  );
  await button(page, 'Try again').click();
  await says(page.getByRole('heading', { level: 1 }), 'sample');
});
