import { readFileSync } from 'node:fs';
import { beforeAll, expect, test } from '@jest/globals';
import Papa from 'papaparse';
import {
  becomes,
  button,
  clipboard,
  firstCells,
  link,
  matches,
  panel,
  paramsOf,
  rowsOf,
  says,
  visit,
} from './browser.js';
import { bagsNamed, sheet } from '../support/files.js';
import { Study } from '../support/study.js';

/** Two slides for each of 60 patients. Every seventh patient has no site. */
const SLIDES = Array.from({ length: 120 }, (_, index) => {
  const number = index >> 1;
  return {
    patient_id: `p${String(number).padStart(2, '0')}`,
    slide_id: `s${String(index).padStart(3, '0')}`,
    label: index % 3 === 0 ? 'tumour' : 'benign',
    age: 20 + ((number * 7) % 60),
    site: number % 7 === 0 ? '' : 'AB'[number % 2],
    report: number % 4 === 0 ? `Invasive melanoma, ${number} mm.` : 'Benign naevus.',
  };
});
const namesWhere = (holds) => SLIDES.filter(holds).map(({ slide_id }) => slide_id);
const OLDER_TUMOURS = namesWhere(({ label, age }) => label === 'tumour' && age >= 60);
const OLDER_TUMOURS_AT = 'cohort?dataset=d&is.label=tumour&min.age=60';

const HOSTILE = {
  dataset: '<i>d</i> & "e"',
  patient: '<img src=x onerror=alert(1)>',
  slide: `"><b>s&name=#%'`,
  key: '<u>k</u>',
  value: '"\\ <svg onload=alert(2)>',
  report: 'Melanoma <script>alert(3)</script> <a href="javascript:alert(4)">x</a> &amp; <mark>y</mark>',
};

let study;
beforeAll(async () => {
  study = await Study.open({ shared: true });
  await study.import(sheet(Papa.unparse(SLIDES)), { dataset: 'd' });
  await study.import(bagsNamed('s000', 's001', 's002'), { dataset: 'd' });
});

const facet = (page, name) =>
  page
    .getByRole('group', { name, exact: true })
    .locator('.value')
    .evaluateAll((rows) => rows.map((row) => [...row.children].map((cell) => cell.textContent).join(' ')));

test('filters give live counts, stand in the address, and follow the history', async () => {
  const page = await visit(study, 'cohort');
  await matches(page, '120 slides of 60 patients');
  await becomes(() => facet(page, 'label'), ['benign 80', 'tumour 40']);

  await page.getByLabel('age at least').fill('60');
  await page.getByLabel('tumour').check();
  await becomes(() => firstCells(page, 'Members'), OLDER_TUMOURS);
  expect(paramsOf(page).sort()).toEqual([
    ['dataset', 'd'],
    ['is.label', 'tumour'],
    ['min.age', '60'],
  ]);
  // A value's count leaves the attribute's own condition out, and keeps all others.
  const older = (label) => namesWhere((slide) => slide.label === label && slide.age >= 60).length;
  await becomes(() => facet(page, 'label'), [`benign ${older('benign')}`, `tumour ${older('tumour')}`]);

  await page.getByLabel('A', { exact: true }).check();
  await page.getByLabel('(no value)').check();
  const narrowed = namesWhere(({ slide_id, site }) => OLDER_TUMOURS.includes(slide_id) && site !== 'B');
  await becomes(() => firstCells(page, 'Members'), narrowed);

  await page.reload();
  await becomes(() => firstCells(page, 'Members'), narrowed);
  expect(await page.getByLabel('age at least').inputValue()).toBe('60');
  await page.goBack();
  await page.goBack();
  await becomes(() => firstCells(page, 'Members'), OLDER_TUMOURS);
  await button(page, 'Clear').click();
  await matches(page, '120 slides of 60 patients');
  expect(await page.getByLabel('age at least').inputValue()).toBe('');
});

test('the table pages and sorts, and is on the same page after a visit to a slide', async () => {
  const page = await visit(study, 'cohort');
  const all = namesWhere(() => true);
  await matches(page, '120 slides of 60 patients');
  await becomes(() => facet(page, 'label'), ['benign 80', 'tumour 40']);
  const asked = [];
  page.on('request', (request) => asked.push(request.postDataJSON()?.query.match(/\w+/g)[1]));
  await button(page, 'Next').click();
  await becomes(() => firstCells(page, 'Members'), all.slice(50, 100));
  await button(page, 'Next').click();
  await becomes(() => firstCells(page, 'Members'), all.slice(100));
  // In a large study, counting takes far longer than a page.
  expect(asked).toEqual(['Slides', 'Slides']);
  await link(page, 's119').click();
  await says(panel(page, 'Hierarchy'), 'p59');
  await page.goBack();
  await says(page.getByRole('main'), '101–120 of 120');
  await button(page, 'Previous').click();
  await becomes(() => firstCells(page, 'Members'), all.slice(50, 100));

  await button(page, 'age').click();
  await button(page, 'age').click();
  const oldest = SLIDES.map(({ age }) => age)
    .sort((left, right) => right - left)
    .slice(0, 50);
  await becomes(async () => (await rowsOf(page, 'Members')).map((row) => Number(row[4])), oldest);
});

test('a report search marks its words in each row, at each level', async () => {
  const page = await visit(study, 'cohort');
  await page.getByLabel('Report has the words').fill('melanomas');
  const found = SLIDES.filter(({ report }) => report.includes('melanoma'));
  await becomes(
    async () => (await rowsOf(page, 'Members')).map((row) => [row[0], row[2]]),
    found.map(({ slide_id, report }) => [slide_id, report]),
  );
  expect(await page.locator('mark').allInnerTexts()).toEqual(found.map(() => 'melanoma'));
  await page.getByText('Patients', { exact: true }).click();
  await matches(page, '15 patients');
  await page.getByLabel('Report has the words').fill('lymphoma');
  await says(page.getByRole('main'), 'No patient matches');
});

test('a bad filter shows its error in place of the rows, and can be undone', async () => {
  const page = await visit(study, OLDER_TUMOURS_AT);
  await becomes(() => firstCells(page, 'Members'), OLDER_TUMOURS);
  await page.getByLabel('age at least').fill('old');
  await says(page.getByRole('alert'), 'A bound on "age" must be a number');
  expect(await firstCells(page, 'Members')).toEqual([]);
  await page.getByLabel('age at least').fill('60');
  await becomes(() => firstCells(page, 'Members'), OLDER_TUMOURS);
});

test('a filter is saved, exported, and copied as code that selects the same', async () => {
  const page = await visit(study, `${OLDER_TUMOURS_AT}&lacks=features&missing.label=1`);
  await becomes(() => firstCells(page, 'Members'), OLDER_TUMOURS);

  await button(page, 'Copy as GraphQL').click();
  const { slides } = await study.query(await clipboard(page));
  expect(slides.nodes.map(({ name }) => name)).toEqual(OLDER_TUMOURS);

  await button(page, 'Copy as Python').click();
  const python = await clipboard(page);
  expect(python).toContain(`slidebag.connect("${study.server.url}")`);
  expect(python).toContain('client.cohort("d", level="slide", where=where)');
  expect(python).toContain('"missing": True');
  const where = { dataset: 'd', ...JSON.parse(/^where = (.*)$/m.exec(python)[1].replace('True', 'true')) };
  const again = await study.query('query($where: SlideFilter) { slides(where: $where) { nodes { name } } }', {
    where,
  });
  expect(again.slides.nodes.map(({ name }) => name)).toEqual(OLDER_TUMOURS);

  await button(page, 'Export').click();
  const [download] = await Promise.all([
    page.waitForEvent('download'),
    page.getByRole('menuitem', { name: 'CSV' }).click(),
  ]);
  expect(download.suggestedFilename()).toBe('d-slides.csv');
  const { data } = Papa.parse(readFileSync(await download.path(), 'utf8'), {
    header: true,
    skipEmptyLines: true,
  });
  expect(data).toMatchObject(
    SLIDES.filter(({ slide_id }) => OLDER_TUMOURS.includes(slide_id)).map((slide) => ({
      ...slide,
      age: String(slide.age),
    })),
  );

  await button(page, 'Save…').click();
  await page.getByRole('dialog').getByLabel('Name').fill('older');
  await page.keyboard.press('Enter');
  await button(page, 'Done').click();
  expect(await study.names('slides', 'dataset: "d", cohort: "older"')).toEqual(OLDER_TUMOURS);
  await button(page, 'Clear').click();
  await page.getByLabel('Is in the saved cohort').selectOption('older');
  await becomes(() => firstCells(page, 'Members'), OLDER_TUMOURS);
  await button(page, 'Save…').click();
  await page.getByRole('dialog').getByLabel('Name').fill('older');
  await button(page, 'Replace').waitFor();
});

test('the keyboard alone filters, opens a slide, finds a patient and leaves a dialog', async () => {
  const page = await visit(study, 'study?dataset=d');
  const hasFocus = (locator) => locator.evaluate((element) => element === document.activeElement);
  const tabTo = async (locator) => {
    await locator.waitFor();
    for (let presses = 0; !(await hasFocus(locator)); presses++) {
      expect(presses).toBeLessThan(40);
      await page.keyboard.press('Tab');
    }
  };
  await tabTo(link(page, 'Cohort'));
  await page.keyboard.press('Enter');
  await matches(page, '120 slides of 60 patients');
  expect(await hasFocus(page.getByRole('main'))).toBe(true);

  await tabTo(button(page, 'Save…'));
  await page.keyboard.press('Enter');
  await becomes(() => hasFocus(page.getByRole('dialog').getByLabel('Name')), true);
  await page.keyboard.press('Escape');
  await becomes(() => hasFocus(button(page, 'Save…')), true);

  await tabTo(page.getByLabel('tumour'));
  await page.keyboard.press('Space');
  await matches(page, '40 slides of 40 patients');
  await tabTo(link(page, 's003'));
  await page.keyboard.press('Enter');
  await says(page.getByRole('heading', { level: 1 }), 's003');

  await page.keyboard.press('/');
  await page.keyboard.type('p4');
  await page.getByRole('option', { name: 'p41' }).waitFor();
  await page.keyboard.press('ArrowDown');
  await page.keyboard.press('Enter');
  await says(page.getByRole('heading', { level: 1 }), 'p41');
});

test('hostile names and reports stay text, in every view and in copied code', async () => {
  const { dataset, patient, slide, key, value, report } = HOSTILE;
  const own = await Study.open();
  const rows = [
    ['patient_id', 'slide_id', key, 'constructor', 'report'],
    [patient, slide, value, '', report],
    ['p', 's', 'plain', 'built', 'Naevus.'],
  ];
  await own.import(sheet(Papa.unparse(rows)), { dataset });
  await own.query(
    'mutation($dataset: String!, $key: String!) { createSplit(dataset: $dataset, name: $key, folds: 2) { name } }',
    { dataset, key },
  );
  const page = await visit(own);
  const injected = () =>
    page.locator('#root').locator('img, script, i, u, [onload], [href^=javascript]').count();

  await says(page.getByRole('heading', { level: 1 }), dataset);
  await page.getByLabel('Attribute').selectOption(key);
  await says(panel(page, 'Labels'), value.slice(0, 15));
  expect(await injected()).toBe(0);

  await link(page, 'Split').click();
  await page.getByLabel('Classes', { exact: true }).selectOption(key);
  await says(panel(page, 'Class balance'), value);
  expect(await injected()).toBe(0);

  await link(page, 'Cohort').click();
  await page.getByLabel(value).check();
  await page.getByLabel('Report has the words').fill('melanoma');
  await becomes(() => rowsOf(page, 'Members'), [[slide, patient, report, value, '', '0']]);
  expect(await page.locator('mark').allInnerTexts()).toEqual(['Melanoma']);
  expect(await injected()).toBe(0);
  await button(page, 'Copy as GraphQL').click();
  expect((await own.query(await clipboard(page))).slides.nodes).toMatchObject([{ name: slide }]);

  await link(page, slide).click();
  await says(page.getByRole('heading', { level: 1 }), slide);
  await link(page, patient).click();
  await says(page.getByRole('heading', { level: 1 }), patient);
  await says(panel(page, 'Reports'), report);
  await says(panel(page, 'Attributes'), value);
  expect(await injected()).toBe(0);
});

test('the policy stops markup that did get in, and the tests would notice', async () => {
  const page = await visit(study);
  await page.evaluate(() => {
    document.body.insertAdjacentHTML(
      'beforeend',
      '<button id="bait" style="color: red" onclick="window.ran = true">',
    );
    document.getElementById('bait').click();
  });
  await becomes(
    () => page.faults.filter((fault) => fault.startsWith('violation')).sort(),
    ['violation of script-src-attr', 'violation of style-src-attr'],
  );
  expect(await page.evaluate(() => window.ran)).toBeUndefined();
  page.faults.length = 0;
});
