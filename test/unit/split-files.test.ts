import { join } from 'node:path';
import { expect, test } from '@jest/globals';
import fc from 'fast-check';
import { readSplit } from '../../src/splits/files/read.js';
import { WRITERS } from '../../src/splits/files/write.js';
import { newFolder, put, sheet } from '../support/files.js';

const read = (...paths) => readSplit(paths, { admit: () => undefined });

const sorted = (folds) =>
  folds.map(({ train, validation, test }) => [train, validation, test].map((names) => names.toSorted()));

const names = fc.uniqueArray(
  fc.oneof(fc.stringMatching(/^0{0,2}[1-9][0-9]{0,3}$/), fc.stringMatching(/^s[a-z0-9é病 _"'-]{0,8}[0-9]$/u)),
  {
    minLength: 6,
    maxLength: 30,
  },
);

const splits = fc
  .tuple(names, fc.integer({ min: 1, max: 12 }), fc.boolean(), fc.func(fc.nat(2)))
  .map(([all, count, oneTest, side]) =>
    Array.from({ length: count }, (_, fold) => {
      const partOf = (index) =>
        index < 3 ? index : oneTest && side(index) === 2 ? 2 : side(fold, index) % (oneTest ? 2 : 3);
      const [train, validation, test] = [0, 1, 2].map((part) =>
        all.filter((_, index) => partOf(index) === part),
      );
      return { train, validation, test };
    }),
  );

test.each(Object.keys(WRITERS))('%s gives back the split that was written', async (format) => {
  await fc.assert(
    fc.asyncProperty(splits, async (folds) => {
      const members = new Map(
        Object.values(folds[0])
          .flat()
          .map((name, index) => [name, { patient: `p${index}`, label: index % 2, time: index, event: true }]),
      );
      const task = {
        name: 'subtype',
        classes: ['low', 'high'],
        level: 'SLIDE',
        isSurvival: format === 'abmilx-survival',
      };
      const folder = newFolder();
      for (const { path, content } of WRITERS[format].write({ dataset: 'd', folds, members, task }).files)
        put(join(folder, path), content);
      const back = await read(folder);
      expect([back.format, back.level, sorted(back.folds)]).toEqual([
        format,
        WRITERS[format].level,
        sorted(folds),
      ]);
    }),
    { seed: 4, numRuns: 25 },
  );
});

const FOLD = { train: ['a', 'b'], validation: ['c'], test: ['d'] };

test.each([
  ['a byte-order mark and semicolons', '\ufeff;Train; VAL ;Test\r\n0;a;c;d\r\n1;b;;\r\n'],
  ['a title, extensions and NaN for blanks', 'My split\n\ntrain,val,test\na.svs,c.h5,d\nb,nan,NaN\n'],
  ['UTF-16 and tabs', Buffer.from('\ufefftrain\tvalidation\ttest\na\tc\td\nb\t\t\n', 'utf16le')],
  [
    "Excel's TRUE",
    ',train,val,test\na,TRUE,FALSE,FALSE\nb,TRUE,FALSE,FALSE\nc,FALSE,TRUE,FALSE\nd,FALSE,FALSE,TRUE\n',
  ],
  ["Snuffy's float indexes", 'index,train,index,validation,index,test\n0,a,0.0,c,0.0,d\n1,b,,,,\n'],
  [
    "Snuffy's fold1.csv",
    'name,split,label\na,train,0_normal\nb,train,1_tumor\nc,validation,0_normal\nd,test,1_tumor\n',
  ],
])('a table with %s', async (_, content) => {
  expect((await read(sheet(content, 'split.csv'))).folds).toEqual([FOLD]);
});

test('a column of fold numbers is k-fold', async () => {
  const { folds, level } = await read(sheet(['patient_id,fold', 'a,1.0', 'b,2.0', 'c,1.0', 'd,']));
  expect([level, sorted(folds)]).toEqual([
    'PATIENT',
    [
      [['b'], [], ['a', 'c']],
      [['a', 'c'], [], ['b']],
    ],
  ]);
});

test("Snuffy's folders are read with their classes, and counted from 0", async () => {
  const root = newFolder('single');
  for (const path of ['train/0_normal/a', 'train/1_tumor/b', 'validation/0_normal/c', 'test/1_tumor/d']) {
    put(join(root, 'fold1', path, '0_0.jpeg'), '');
    put(join(root, 'fold1_5shot', path, '0_0.jpeg'), '');
    put(join(root, 'embeddings', `${path}.csv`), '');
  }
  put(join(root, 'embeddings/train/0_normal.csv'), '0,label');
  const split = await read(root);
  expect(split.folds).toEqual([FOLD]);
  expect(split.stated).toContainEqual({ name: 'b', label: '1_tumor' });
  expect(split.notes).toEqual([
    'Folds count from 0, so 1 is now 0.',
    'Passed over, as no split: embeddings, fold1_5shot.',
  ]);
  expect((await read(join(root, 'embeddings'))).folds).toEqual([FOLD]);
});

test.each([
  [
    { 'splits_0.csv': 'train,test\na,b', 'splits_0_bool.csv': ',train,test\na,False,True\nb,True,False' },
    /different members for the same fold/,
  ],
  [{ 'one.csv': 'train,test\na,b', 'two.csv': 'train,test\nb,a' }, /one.csv, two.csv are different splits/],
  [{ 'x.csv': 'slide,fold\na,train\nb,tset' }, /x.csv: Row 3 has "tset" under fold/],
  [{ 'x.csv': ',train,test\na,True,False\nb,maybe,True' }, /Row 3 has "maybe" under train/],
  [{ 'x.csv': 'slide,label,fold\na,1,train\na,2,test' }, /label of a is both "1" and "2"/],
  [{ 'splits_0_descriptor.csv': ',train,val,test\nluad,4,2,2' }, /holds no split/],
  [{ 'splits.json': '{"splits": [{"train_patients": "a"}]}' }, /train_patients is not a list/],
  [{ 'splits.json': '{"splits": [' }, /splits.json: The file is not JSON/],
  [{ 'train.npy': 'not an array at all' }, /train.npy: This is not a NumPy/],
])('a fault in %j is named', async (files, message) => {
  const folder = newFolder();
  for (const [name, content] of Object.entries(files)) put(join(folder, name), content);
  await expect(read(folder)).rejects.toThrow(message);
});
