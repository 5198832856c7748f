/* The console's routes, and the fields that it needs. Its views are tested in test/console, with a browser. */
import { join } from 'node:path';
import { expect, test } from '@jest/globals';
import { createToken } from '../../src/access/tokens.js';
import { newFolder, npy, put, sheet } from '../support/files.js';
import { Study } from '../support/study.js';

const SPREAD = '{ min max missing bins { from to count } }';
const filled = ({ bins }) =>
  bins.filter(({ count }) => count > 0).map(({ from, to, count }) => [from, to, count]);

function bagsOfSizes(...sizes) {
  const folder = newFolder('features');
  sizes.forEach((rows, index) => put(join(folder, `s${index}.npy`), npy([rows, 4])));
  return folder;
}

test('the page has a strict policy with a new nonce each time, and only its own files are served', async () => {
  const study = await Study.open();
  const [first, second] = [await study.fetch('/'), await study.fetch('/')];
  const [policy, page] = [first.headers.get('content-security-policy'), await first.text()];
  expect(policy).toMatch(/^default-src 'none'; script-src 'self';/);
  expect(policy).not.toMatch(/unsafe|http|\*/);
  expect(page).toContain(`nonce="${/'nonce-(.+?)'/.exec(policy)[1]}"`);
  expect(second.headers.get('content-security-policy')).not.toBe(policy);

  const types = [];
  for (const [, path] of page.matchAll(/(?:src|href)="(.*?)"/g)) {
    const response = await study.fetch(path);
    await response.arrayBuffer();
    types.push([path.slice(0, 9), response.status, response.headers.get('content-type').split(';')[0]]);
  }
  expect(types).toEqual(
    ['image/svg+xml', 'text/css', 'text/javascript'].map((type) => ['/console/', 200, type]),
  );
  for (const name of ['gone.js', 'index.html', '.stamp', '..%2Ferrors.js', '..%5Cerrors.js', '%00.js'])
    expect(await study.refusal(`/console/${name}`)).toMatchObject({ status: 404, code: 'NOT_FOUND' });
});

test('bag sizes fall into round bins, each with its lower edge', async () => {
  const study = await Study.of(bagsOfSizes(3, 9, 10, 10, 19, 200));
  const sizes = async (where) =>
    (await study.query(`{ sizes: bagSizeHistogram(where: { ${where} }) ${SPREAD} }`)).sizes;
  const all = await sizes('');
  expect(filled(all)).toEqual([
    [0, 10, 2],
    [10, 20, 3],
    [200, 210, 1],
  ]);
  expect(all).toMatchObject({ min: 3, max: 200, missing: 0, bins: { length: 21 } });
  expect((await sizes('minRows: 10, maxRows: 10')).bins).toEqual([{ from: 10, to: 11, count: 2 }]);
  expect(await sizes('minRows: 999')).toEqual({ bins: [], min: null, max: null, missing: 0 });
});

test('an attribute is binned exactly at decimal edges, and text is refused', async () => {
  const study = await Study.of(
    sheet([
      'patient_id,slide_id,ratio,label',
      'p,a,-0.1,x',
      'p,b,0.3,x',
      'q,c,0.7,y',
      'q,d,0.29,y',
      'r,e,1.9,y',
      'r,f,,y',
    ]),
  );
  const query = (by, where = '') =>
    `{ spread: attributeHistogram(by: "${by}", level: SLIDE, where: { ${where} }) ${SPREAD} }`;
  const { spread } = await study.query(query('ratio'));
  expect(filled(spread)).toEqual([
    [-0.1, 0, 1],
    [0.2, 0.3, 1],
    [0.3, 0.4, 1],
    [0.7, 0.8, 1],
    [1.9, 2, 1],
  ]);
  expect(spread).toMatchObject({ min: -0.1, max: 1.9, missing: 1 });
  expect((await study.query(query('ratio', 'name: "b"'))).spread.bins).toEqual([
    { from: 0.3, to: 0.4, count: 1 },
  ]);
  expect(await study.error(query('label'))).toMatchObject({
    code: 'BAD_REQUEST',
    message: expect.stringContaining('slideCounts'),
  });
});

test('exportTable gives the file of a saved cohort with the same filter', async () => {
  const study = await Study.of(sheet(['patient_id,slide_id,label', 'p,a,x', 'p,b,=y', 'q,c,=y']));
  const filter = '{ attributes: [{ key: "label", equals: "=y" }] }';
  const { exportTable } = await study.query(`{ exportTable(dataset: "d", level: SLIDE, where: ${filter}) }`);
  const { saveCohort } = await study.query(
    `mutation { saveCohort(dataset: "d", name: "c", slides: ${filter}) { exportUrl } }`,
  );
  const file = Buffer.from(exportTable, 'base64');
  expect(file).toEqual(Buffer.from(await (await study.fetch(saveCohort.exportUrl)).arrayBuffer()));
  expect(file.toString().trim().split('\n')).toHaveLength(3);
  const codeOf = async (fields) => (await study.error(`{ ${fields} }`)).code;
  expect(await codeOf('exportTable(dataset: "e", level: SLIDE)')).toBe('NOT_FOUND');
  expect(await codeOf('exportTable(dataset: "d", level: SLIDE, format: "pdf")')).toBe('BAD_REQUEST');
  expect(
    await codeOf('a: exportTable(dataset: "d", level: SLIDE) b: exportTable(dataset: "d", level: SLIDE)'),
  ).toBe('LIMIT_EXCEEDED');
});

test('a token that is limited to a dataset counts and exports no other', async () => {
  const study = await Study.of(bagsOfSizes(2), sheet(['patient_id,slide_id,age', 'p,s0,30']));
  await study.import(bagsOfSizes(7), { dataset: 'secret' });
  await study.import(sheet(['patient_id,slide_id,age', 'q,s0,70']), { dataset: 'secret' });
  const { token } = await createToken(study.catalog, { role: 'READER', datasets: ['d'] });
  const headers = { authorization: `Bearer ${token}`, 'content-type': 'application/json' };
  const ask = async (query) =>
    (await study.fetch('/graphql', { method: 'POST', headers, body: JSON.stringify({ query }) })).json();
  expect(
    await ask('{ bagSizeHistogram { max } attributeHistogram(by: "age", level: PATIENT) { max } }'),
  ).toEqual({
    data: { bagSizeHistogram: { max: 2 }, attributeHistogram: { max: 30 } },
  });
  expect((await ask('{ exportTable(dataset: "secret", level: SLIDE) }')).errors[0].extensions.code).toBe(
    'FORBIDDEN',
  );
});
