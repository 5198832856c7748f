import { existsSync, symlinkSync } from 'node:fs';
import { get } from 'node:http';
import { join } from 'node:path';
import { describe, expect, test } from '@jest/globals';
import { fixture, folderOf, newFolder, put } from '../support/files.js';
import { faults, Study } from '../support/study.js';

const IMPORT =
  'mutation($path: String!) { importPath(path: $path, dataset: "api") { summary { found problems { code } } } }';

test('only this machine may call, and only from its own origin', async () => {
  const { server } = await Study.open();
  const status = (headers) =>
    new Promise((resolve) =>
      get(`${server.url}/metrics`, { headers }, (response) => resolve(response.resume().statusCode)),
    );
  const allowed = [{}, { host: 'localhost:9000' }, { host: '[::1]:9000' }, { origin: server.url }];
  const refused = [
    { host: 'site.example' },
    { host: '127.0.0.1.site.example' },
    { origin: 'http://site.example' },
    { origin: 'null' },
    { origin: 'http://127.0.0.1:1' },
  ];
  expect(await Promise.all([...allowed, ...refused].map(status))).toEqual([
    ...allowed.map(() => 200),
    ...refused.map(() => 403),
  ]);
});

test('a pickle is never run', async () => {
  const summary = await (await Study.open()).import(fixture('faults/command.pt'));
  expect(summary.problems).toMatchObject([
    { code: 'UNSAFE_PICKLE', message: expect.stringContaining('posix.system') },
  ]);
  expect(existsSync('pickle-was-run')).toBe(false);
});

describe('a path from the API', () => {
  test('must lie in a folder that the operator named', async () => {
    const root = folderOf({ 'open/a.h5': 'faults/good.h5', 'open-not/b.h5': 'faults/good.h5' });
    symlinkSync(join(root, 'open-not'), join(root, 'open', 'link'));
    const study = await Study.of(join(root, 'open'));
    for (const path of ['open-not', 'open/../open-not', 'open/link', 'not-there', '']) {
      expect((await study.error(IMPORT, { path: `${root}/${path}` })).code).toBe('PATH_NOT_ALLOWED');
    }
    const { importPath } = await study.query(IMPORT, { path: join(root, 'open') });
    expect(importPath.summary).toEqual({ found: 1, problems: [{ code: 'PATH_NOT_ALLOWED' }] });
  });

  test('does not open _remainder beside the allowed folder', async () => {
    const study = await Study.open({ allowedFolders: [fixture('cases')] });
    expect(
      (await study.query(IMPORT, { path: fixture('cases') })).importPath.summary.problems,
    ).toContainEqual({ code: 'PATH_NOT_ALLOWED' });
  });
});

describe('a study built from symbolic links', () => {
  function linked() {
    const store = folderOf({ 'a.h5': 'faults/good.h5', 'more/b.h5': 'faults/other.h5' }, 'store');
    const root = newFolder();
    symlinkSync(join(store, 'a.h5'), join(root, 'renamed.h5'));
    symlinkSync(join(store, 'more'), join(root, 'more'));
    symlinkSync(root, join(root, 'circle'));
    return { store, root };
  }

  test.each(['allow', 'followSymlinks'])('is refused with the remedy, and imports with %s', async (flag) => {
    const { store, root } = linked();
    const study = await Study.open();
    const refused = await study.import(root);
    expect(faults(refused)).toEqual(['PATH_NOT_ALLOWED more', 'PATH_NOT_ALLOWED renamed.h5']);
    expect(refused.problems[0].message).toContain(`--allow ${store}`);
    expect(await study.import(root, { [flag]: flag === 'allow' ? [store] : true })).toMatchObject({
      found: 2,
      problems: [],
    });
    expect(await study.import(root)).toMatchObject({ found: 2, problems: [] });
    expect(await study.refusal(await study.url('renamed'))).toBeUndefined();
  });
});

describe('a path inside a file', () => {
  test('in an index cannot leave the source', async () => {
    const root = folderOf({ 'secret.pth': 'cases/data_1/extracted_features/2.pth' });
    const entries = ['../../../secret.pth', join(root, 'secret.pth')].map(
      (file, index) => `[]\n{"patient": "P", "specimen": "S${index}"}\n"${file}"\n`,
    );
    put(join(root, 'cases/b/feature_information.txt'), entries.join(''));
    const summary = await (await Study.open()).import(join(root, 'cases'));
    expect([summary.found, faults(summary)]).toEqual([0, Array(2).fill('PATH_NOT_ALLOWED secret.pth')]);
  });

  test('in HDF5 is followed only as a link into an allowed folder', async () => {
    const root = folderOf({ study: 'links/study', elsewhere: 'links/elsewhere' });
    const study = await Study.open();
    const others = [
      'FILE_UNREADABLE circle.h5',
      'PATH_NOT_ALLOWED external-storage.h5',
      'UNSUPPORTED_CONTENT virtual.h5',
    ];
    expect(faults(await study.import(join(root, 'study')))).toEqual(
      [...others, 'PATH_NOT_ALLOWED external-link.h5'].sort(),
    );
    expect(faults(await study.import(join(root, 'study'), { allow: [join(root, 'elsewhere')] }))).toEqual(
      others,
    );

    const url = await study.url('external-link');
    expect((await study.get(url)).tensors.features.shape).toEqual([4, 8]);
    put(join(root, 'elsewhere/target.h5'), 'other');
    expect((await study.refusal(url)).code).toBe('FILE_CHANGED');
    await study.import(join(root, 'study'));
    expect(await study.statuses()).toEqual({ 'external-link': 'UNREADABLE' });
  });
});
