import { rmSync } from 'node:fs';
import { expect, test } from '@jest/globals';
import { start } from '../support/cli.js';
import { bagsNamed, folderOf, inProject, newFolder } from '../support/files.js';

/** Runs a program that calls `serve`. It must end by itself for this to give an answer. */
async function served(options, home = newFolder('home')) {
  const script = 'test/support/serve-from-code.mjs';
  const { status, stdout, stderr } = await start(home, [JSON.stringify({ port: 0, ...options })], { script })
    .ended;
  expect({ status, stderr }).toMatchObject({ status: 0 });
  return { ...JSON.parse(stdout), stderr };
}

test('serve imports and serves, and after close no thread or model keeps the process alive', async () => {
  const paths = [folderOf({ 'lzf.h5': 'hdf5/lzf.h5' }), bagsNamed('a')];
  expect(await served({ paths, dataset: 'study' })).toEqual({
    bags: [
      { name: 'a', dataset: 'study', status: 200 },
      { name: 'lzf', dataset: 'study', status: 200 },
    ],
    embedding: 200,
    afterClose: 'ECONNREFUSED',
    stderr: '',
  });
});

test.each([
  ['an empty folder', () => ({ paths: [newFolder()] }), 'NOTHING_FOUND', /Looked for/],
  ['a mistyped path', () => ({ paths: [inProject('absent')] }), 'FILE_MISSING', /absent/],
  ['half of TLS', () => ({ tlsCert: 'cert.pem' }), 'BAD_REQUEST', /both/],
  ['one path in place of a list', () => ({ paths: 'sample' }), 'BAD_REQUEST', /paths/],
  ['an unknown option', () => ({ tlsCertificate: 'cert.pem' }), 'BAD_REQUEST', /tlsCertificate/],
  ['a port out of range', () => ({ port: 70_000 }), 'BAD_REQUEST', /port/],
])('%s is refused with a code', async (_name, options, code, message) => {
  expect(await served(options())).toMatchObject({ code, message: expect.stringMatching(message) });
});

test('a folder that has gone is a warning, and the rest is served', async () => {
  const [home, kept, gone] = [newFolder('home'), bagsNamed('a'), bagsNamed('b')];
  await served({ paths: [gone], dataset: 'old' }, home);
  rmSync(gone, { recursive: true });
  const { bags, stderr } = await served({ paths: [gone, kept] }, home);
  expect(stderr).toContain(`[FILE_MISSING] SlidebagWarning: ${gone} is not there`);
  expect(bags).toEqual([{ name: 'a', dataset: 'features', status: 200 }]);
});
