import { cpSync, readFileSync, renameSync, rmSync, truncateSync } from 'node:fs';
import { join } from 'node:path';
import { expect, test } from '@jest/globals';
import { slidebag } from '../support/cli.js';
import { bagsNamed, fixture, fixtureJson, folderOf, npy, put, sheet } from '../support/files.js';
import { Study } from '../support/study.js';

async function check(study, ...flags) {
  const { status, stdout } = await slidebag(study.home, 'check', '--json', ...flags);
  const report = JSON.parse(stdout);
  return {
    status,
    ...report,
    brief: report.findings?.map(({ code, names }) => `${code} ${names}`.trim()).sort(),
  };
}

test('names every bag that would break a run, and every gap in the labels', async () => {
  const root = folderOf({
    'good.h5': 'faults/good.h5',
    'twin.h5': 'faults/good.h5',
    'overflow.h5': 'faults/non-finite.h5',
    'narrow.h5': 'faults/narrow.h5',
    'counts.h5': 'faults/row-counts.h5',
    'gone.h5': 'faults/other.h5',
    'cut.h5': 'hdf5/contiguous.h5',
    'rotten.h5': 'faults/lzf.h5',
  });
  put(join(root, 'empty.npy'), npy([0, 8]));
  put(join(root, 'broken.h5'), '');
  const rotten = readFileSync(join(root, 'rotten.h5'));
  put(join(root, 'rotten.h5'), rotten.fill(0xff, rotten.length - 200, rotten.length - 100));
  const labelled = ['good', 'twin', 'overflow', 'narrow', 'counts', 'gone', 'cut', 'absent'].map(
    (name) => `p-${name},${name},x`,
  );
  const study = await Study.of(root, sheet(['patient,slide,label', ...labelled, 'p,rotten,']));
  rmSync(join(root, 'gone.h5'));
  truncateSync(join(root, 'cut.h5'), 1000);

  const report = await check(study);
  expect([report.status, report.brief]).toEqual([
    1,
    [
      'EMPTY_BAG empty',
      'FILE_CHANGED cut',
      'FILE_MISSING gone',
      'FILE_UNREADABLE',
      'FILE_UNREADABLE rotten',
      'IDENTICAL_BAGS good',
      'IDENTICAL_BAGS twin',
      'NON_FINITE overflow',
      'NO_BAG absent',
      'NO_LABEL empty,rotten',
      'NO_PATIENT empty',
      'ROW_COUNT_MISMATCH counts',
      'WIDTH_MISMATCH narrow',
    ],
  ]);
  expect(report.findings.find(({ code }) => code === 'NON_FINITE').rows).toEqual([1, 3]);
  expect(await study.statuses()).toMatchObject({
    cut: 'CHANGED',
    gone: 'MISSING',
    rotten: 'UNREADABLE',
    overflow: 'READY',
  });
  expect((await check(study)).brief).toEqual(report.brief);

  cpSync(fixture('hdf5/soft-link.h5'), join(root, 'overflow.h5'));
  await study.import(root);
  expect(await study.nodes('problems', 'path', 'code: "NON_FINITE"')).toEqual([]);
});

test('a mount that returns clears what a check said about it', async () => {
  const root = bagsNamed('a');
  const study = await Study.of(root);
  renameSync(root, `${root}-away`);
  expect((await check(study)).brief).toContain('FILE_MISSING a');
  renameSync(`${root}-away`, root);
  expect([(await study.import(root)).problems, await study.statuses()]).toEqual([[], { a: 'READY' }]);
});

test('a second run reads only what changed', async () => {
  const root = bagsNamed('a', 'b', 'c');
  const study = await Study.of(root, sheet(['patient,slide,label,grade', 'p,a,x,1', 'p,b,x,', 'p,c,x,2']));
  expect(await check(study)).toMatchObject({ status: 0, bags: 3, read: 3, findings: [] });
  expect(await check(study, '--label', 'grade')).toMatchObject({ status: 0, read: 0, brief: ['NO_LABEL b'] });
  put(
    join(root, 'b.npy'),
    npy([300_000, 4], (index) => (index === 1_100_001 ? -Infinity : 0)),
  );
  await study.import(root);
  expect(await check(study)).toMatchObject({
    status: 1,
    read: 1,
    findings: [{ code: 'NON_FINITE', rows: [275_000] }],
  });
  expect((await check(study, '--dataset', 'none')).error.code).toBe('NOT_FOUND');
});

test('the mutation stores the checksums that hashlib gives, and finds infinity in every type', async () => {
  const study = await Study.open();
  const expected = fixtureJson('expected.json');
  for (const folder of [...Object.keys(expected), 'conversions']) await study.import(fixture(folder));
  const { check: job } = await study.query(
    'mutation { check { health { findings { code dataset names rows } } } }',
  );
  const checksums = Object.values(expected).flatMap((bags) =>
    bags.map(({ tensors }) => tensors.features.sha256),
  );
  expect(
    (await study.nodes('bags', 'checksum', 'not: {dataset: "conversions"}'))
      .map(({ checksum }) => checksum)
      .sort(),
  ).toEqual(checksums.sort());
  expect(
    job.health.findings
      .filter(({ code }) => code === 'NON_FINITE')
      .map(({ names, rows }) => `${names} ${rows}`),
  ).toEqual(['brain 1,2', 'double 1,2', 'half 0,1,2', 'single 1,2']);
});
