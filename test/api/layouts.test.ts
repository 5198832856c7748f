import { readFileSync } from 'node:fs';
import { join } from 'node:path';
import { beforeAll, describe, expect, test } from '@jest/globals';
import { fixture, fixtureJson, folderOf, put } from '../support/files.js';
import { fingerprints } from '../support/safetensors.js';
import { faults, Study } from '../support/study.js';

const EXPECTED = fixtureJson('expected.json');
const MEASURES =
  'coordinateUnit patchSize patchSizeLevel0 patchSizeMicrometres magnification micronsPerPixel'.split(' ');

let study;
const summaries = {};

beforeAll(async () => {
  study = await Study.open({ shared: true });
  for (const folder of Object.keys(EXPECTED)) summaries[folder] = await study.import(fixture(folder));
});

async function geometry(list, where) {
  const [node] = await study.nodes(
    list,
    `geometry { ${MEASURES.map((name) => `${name} { value basis }`).join(' ')} }`,
    where,
  );
  const known = Object.entries(node.geometry).filter(([, { basis }]) => basis !== 'UNKNOWN');
  return Object.fromEntries(known.map(([name, { value, basis }]) => [name, `${value} ${basis}`]));
}

describe.each(Object.keys(EXPECTED))('%s', (dataset) => {
  test('serves what its library wrote, bit for bit, at the first fetch and the second', async () => {
    const bags = await study.nodes(
      'bags',
      'name featureSet { name } shape dtype url',
      `dataset: "${dataset}"`,
    );
    expect(bags).toHaveLength(EXPECTED[dataset].length);
    for (const { name, featureSet, tensors } of EXPECTED[dataset]) {
      const bag = bags.find((each) => each.name === name && each.featureSet.name === featureSet);
      expect({ name, ...bag }).toMatchObject({
        shape: tensors.features.shape,
        dtype: tensors.features.dtype,
      });
      for (let fetch = 0; fetch < 2; fetch++) {
        expect({ name, tensors: fingerprints((await study.get(bag.url)).tensors) }).toEqual({
          name,
          tensors,
        });
      }
    }
  });

  test('gives the rows of the whole bag in a sample', async () => {
    for (const { url, shape } of await study.nodes(
      'bags',
      'url shape',
      `dataset: "${dataset}", minRows: 3`,
    )) {
      const whole = (await study.get(url)).tensors;
      const { rows, ...sampled } = (await study.get(`${url}?rows=1:&sample=${shape[0] >> 1}&seed=3`)).tensors;
      expect(Object.keys(sampled)).toEqual(Object.keys(whole));
      for (const name of Object.keys(whole)) {
        const all = whole[name].rows;
        expect(sampled[name].rows).toEqual(rows.values.map((row) => all[row]));
      }
    }
  });
});

test('recognises each producer, and finds no fault in intact files', () => {
  const seen = Object.entries(summaries).map(([name, summary]) => [
    name,
    [...summary.layouts, ...faults(summary)],
  ]);
  expect(Object.fromEntries(seen)).toEqual({
    hdf5: ['plain'],
    torch: ['plain'],
    arrays: ['plain'],
    clam: ['clam'],
    trident: ['trident', 'EMPTY_BAG no-tissue.h5', 'EMPTY_BAG no-width.h5'],
    atlaspatch: ['atlaspatch', 'INCOMPLETE a2.h5'],
    roam: ['roam'],
    stamp: ['stamp'],
    cases: ['case-ids', 'casedataset', 'reports', 'UNKNOWN_NAME case_ids_train.txt'],
    triaging: ['casedataset'],
    'single-file': ['casedataset'],
    snuffy: ['snuffy'],
    mil: ['mil'],
  });
});

test('ids are text', async () => {
  expect(await study.names('slides', 'dataset: "arrays", nameContains: "7"')).toEqual(['007', '07', '7']);
  expect(await study.names('patients', 'dataset: "cases"')).toEqual(['007', '7', 'P1']);
});

test('empty bags are catalogued as empty', async () => {
  expect(await study.statuses('dataset: "trident", encoder: "uni_v1"')).toEqual({
    numbered: 'READY',
    'no-tissue': 'EMPTY',
    'no-width': 'EMPTY',
  });
});

test('feature sets have a level, an encoder and a width', async () => {
  const sets = await study.nodes(
    'featureSets',
    'level encoder width',
    'names: ["atlaspatch/moozy/patient", "feats_ImageNet_norm", "trident/20x_256px_0px_overlap/titan/slide", "trident/20x_256px_0px_overlap/uni_v1"]',
  );
  expect(sets).toEqual([
    { level: 'PATIENT', encoder: 'moozy', width: 7 },
    { level: 'REGION', encoder: 'ImageNet', width: 4 },
    { level: 'SLIDE', encoder: 'titan', width: 6 },
    { level: 'PATCH', encoder: 'uni_v1', width: 4 },
  ]);
});

describe('geometry', () => {
  const level0 = { coordinateUnit: 'LEVEL0_PIXELS INFERRED' };

  test.each([
    [
      'clam',
      'TCGA-44-2655-01Z-00-DX1',
      { ...level0, patchSize: '256 STATED', patchSizeLevel0: '1024 INFERRED' },
    ],
    ['clam', 'TCGA-05-4384-11A-01-TS1', level0],
    ['hdf5', 'chunks-of-1', {}],
    ['trident', 'no-tissue', { ...level0, patchSize: '256 INFERRED', magnification: '20 INFERRED' }],
    ['roam', 'r84', { ...level0, patchSize: '4096 STATED', patchSizeLevel0: '4096 INFERRED' }],
    [
      'stamp',
      's1',
      { coordinateUnit: 'MICROMETRES STATED', patchSize: '224 STATED', patchSizeMicrometres: '256 STATED' },
    ],
    [
      'stamp',
      's2',
      { coordinateUnit: 'PIXELS INFERRED', patchSize: '224 INFERRED', patchSizeMicrometres: '256 INFERRED' },
    ],
    ['cases', 'T-1A', { coordinateUnit: 'GRID INFERRED' }],
  ])('of %s %s', async (dataset, name, expected) => {
    expect(await geometry('bags', `dataset: "${dataset}", name: "${name}"`)).toEqual(expected);
  });

  test('of a feature set is what its bags agree on', async () => {
    const shared = {
      ...level0,
      patchSize: '224 STATED',
      patchSizeLevel0: '448 STATED',
      magnification: '20 STATED',
    };
    expect(await geometry('bags', 'dataset: "atlaspatch", name: "a1"')).toEqual({
      ...shared,
      micronsPerPixel: '0.25 STATED',
    });
    expect(await geometry('featureSets', 'dataset: "atlaspatch", encoder: "uni_v2"')).toEqual(shared);
  });
});

describe('the hierarchy', () => {
  const PARENTS = 'specimen { name placeholder } patient { name placeholder attributes }';

  test('comes from TCGA barcodes', async () => {
    expect(await study.nodes('slides', PARENTS, 'name: "TCGA-05-4384-11A-01-TS1"')).toEqual([
      {
        specimen: { name: 'TCGA-05-4384-11A', placeholder: false },
        patient: { name: 'TCGA-05-4384', placeholder: false, attributes: { site: '05' } },
      },
    ]);
  });

  test('has marked placeholders where no source names a parent', async () => {
    expect(await study.nodes('slides', PARENTS, 'name: "r84"')).toEqual([
      {
        specimen: { name: 'r84', placeholder: true },
        patient: { name: 'r84', placeholder: true, attributes: {} },
      },
    ]);
  });

  test("follows AtlasPatch's patient files", async () => {
    expect(await study.nodes('patients', 'name slides { nodes { name } }', 'dataset: "atlaspatch"')).toEqual([
      { name: 'case.1', slides: { nodes: [{ name: 'a1' }, { name: 'a2' }] } },
    ]);
  });
});

describe('CaseDataset', () => {
  test('gives slides, attributes, texts and batches, and _remainder overrides the root', async () => {
    const fields =
      'name attributes slides { nodes { name } } texts { name text } bags { nodes { batch { name } } }';
    const [first, second] = await study.nodes('specimens', fields, 'dataset: "cases", patient: {name: "P1"}');
    expect(first).toMatchObject({
      attributes: { specimen_index: 0, size: 5, sex: 'F', secondary_findings: ['scar'] },
      slides: { nodes: [{ name: "o'two" }, { name: 'one' }] },
      texts: [{ name: 'text_annotations', text: 'Compound naevus, fully excised.' }],
    });
    expect(second).toMatchObject({
      attributes: { size: 3 },
      bags: { nodes: [{ batch: { name: 'cases_remainder/data_0' } }] },
    });
  });

  test('has reports in its HDF5 form', async () => {
    expect(await study.nodes('texts', 'text patient { name }', 'dataset: "single-file"')).toContainEqual({
      text: 'Spitz naevus. Größe 4 mm.',
      patient: { name: 'P1' },
    });
  });

  test('makes a cohort of a case-id file', async () => {
    const { cohort } = await study.query(
      '{ cohort(dataset: "cases", name: "case_ids_train") { level names unknownNames } }',
    );
    expect(cohort).toEqual({ level: 'SPECIMEN', names: ['T-1A', 'T-2', 'T-9'], unknownNames: ['T-9'] });
    expect(await study.names('slides', 'cohort: "case_ids_train"')).toEqual(['four', "o'two", 'one']);
    expect(await study.names('bags', 'cohort: "case_ids_train"')).toEqual(['T-1A', 'T-1A', 'T-2']);
  });

  test('finds _remainder when the root ends in a slash', async () => {
    const own = await Study.of(`${fixture('cases')}/`);
    expect(await own.nodes('bags', 'shape', 'name: "T-1B"')).toEqual([{ shape: [3, 1, 3] }]);
  });

  test('loses only the entries and components that are at fault', async () => {
    const root = folderOf({
      'b/extracted_features/0.pth': 'faults/ragged.pth',
      'b/extracted_features/stray.pth': 'faults/ragged.pth',
    });
    const entry = (specimen, file) =>
      `['${specimen}.svs']\n{"patient": "P", "specimen": "${specimen}"}\n${file}\n`;
    put(
      join(root, 'b/feature_information.txt'),
      `${entry('lost', '')}${entry('S', '0.pth')}[]\n{"patient": "P"}\n'1.pth'\n${entry('absent', '"2.pth"')}`,
    );
    const own = await Study.open();
    const { problems } = await own.import(root);
    expect(await own.nodes('bags', 'featureSet { name } status', 'name: "S"')).toEqual(
      expect.arrayContaining([
        { featureSet: { name: 'study/component_1' }, status: 'READY' },
        { featureSet: { name: 'study/component_2' }, status: 'EMPTY' },
      ]),
    );
    const messages = problems.map(({ message }) => message).join('\n');
    for (const part of [
      'line 1 is incomplete',
      'line 7 was left out: "specimen" is missing',
      'item 2 has shape (1, 4) and item 0 has (2, 4)',
      'names stray.pth',
      'Specimen absent: The file is not there',
    ]) {
      expect(messages).toContain(part);
    }
  });

  test.each([
    ['a byte-order mark', (text) => Buffer.from(`\ufeff${text}`), []],
    ['UTF-16', (text) => Buffer.from(`\ufeff${text}`, 'utf16le'), []],
    ['Windows line ends', (text) => text.replaceAll('\n', '\r\n'), []],
    ['a Windows code page', (text) => Buffer.from(text, 'latin1'), ['ASSUMED_ENCODING reports.json']],
  ])('reads reports saved with %s', async (_, save, expected) => {
    const path = put(
      join(folderOf({}), 'reports.json'),
      save(readFileSync(fixture('cases/text_annotations.json'), 'utf8')),
    );
    const own = await Study.open();
    expect(faults(await own.import(path))).toEqual(expected);
    expect(await own.nodes('specimens', 'texts { text }', 'name: "T-1B"')).toEqual([
      { texts: [{ text: 'Spitz naevus. Größe 4 mm.' }] },
    ]);
  });

  test('refuses reports with a repeated key, and names a report under the wrong patient', async () => {
    const own = await Study.of(fixture('cases'));
    const folder = folderOf({});
    const repeated = await own.import(put(join(folder, 'a.json'), '{"P1": {"x": "a"}, "P1": {"y": "b"}}'));
    expect(repeated.error.message).toContain('"P1" stands twice');
    const { problems } = await own.import(put(join(folder, 'b.json'), '{"P2": {"T-1A": "text"}}'));
    expect(problems).toMatchObject([
      { code: 'CONTRADICTION', message: expect.stringMatching(/T-1A is "P1" in .*, but "P2" in .*b\.json/) },
    ]);
  });
});

describe('CLAM', () => {
  const slide = 'TCGA-44-2655-01Z-00-DX1';
  const [h5, pt] = [`h5_files/${slide}.h5`, `pt_files/${slide}.pt`];

  test('serves neither copy when they differ', async () => {
    const own = await Study.of(folderOf({ [h5]: `clam/${h5}`, [pt]: 'torch/single.pt' }));
    expect(await own.statuses()).toEqual({ [slide]: 'CONFLICT' });
    expect(await own.refusal(await own.url(slide))).toMatchObject({ status: 409, code: 'COPY_MISMATCH' });
  });

  test('falls back on the .pt file, under the same id, and says so', async () => {
    const root = folderOf({ [h5]: `clam/${h5}`, [pt]: `clam/${pt}` });
    const own = await Study.of(root);
    const url = await own.url(slide);
    const { features } = (await own.get(url)).tensors;
    put(join(root, h5), 'broken');
    expect(faults(await own.import(root))).toEqual([`FILE_UNREADABLE ${slide}.h5`]);
    expect(fingerprints((await own.get(url)).tensors)).toEqual(fingerprints({ features }));
  });

  test('refuses a bag that an interrupted run left short', async () => {
    const short = 'clam/h5_files/TCGA-05-4384-11A-01-TS1.h5';
    const own = await Study.of(
      folderOf({
        [h5]: short,
        [`patches/${slide}.h5`]: `clam/patches/${slide}.h5`,
        'pt_files/x.pt': `clam/${pt}`,
      }),
    );
    expect((await own.refusal(await own.url(slide))).message).toContain('4 of the 5 patches');
  });
});

test("a file under TRIDENT's lock is not served", async () => {
  const root = folderOf({ 's.h5': 'faults/good.h5' });
  put(join(root, 's.h5.lock'), '');
  expect(await (await Study.of(root)).statuses()).toEqual({ s: 'INVALID' });
});
