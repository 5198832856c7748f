import { createHash } from 'node:crypto';
import { cpSync, mkdirSync, mkdtempSync, readFileSync, realpathSync, rmSync, writeFileSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { dirname, join } from 'node:path';
import { fileURLToPath } from 'node:url';
import { afterAll } from '@jest/globals';

export const inProject = (...parts) => join(fileURLToPath(new URL('../..', import.meta.url)), ...parts);

export const fixture = (...parts) => inProject('test', 'fixtures', ...parts);

export const fixtureJson = (name) => JSON.parse(readFileSync(fixture(name), 'utf8'));

export const sha256 = (bytes) => createHash('sha256').update(bytes).digest('hex');

const scratch = realpathSync(mkdtempSync(join(tmpdir(), 'slidebag-test-')));
afterAll(() => rmSync(scratch, { recursive: true, force: true }));

export function newFolder(name = 'study') {
  const folder = join(mkdtempSync(join(scratch, 'case-')), name);
  mkdirSync(folder);
  return folder;
}

export function put(path, content) {
  mkdirSync(dirname(path), { recursive: true });
  writeFileSync(path, content);
  return path;
}

/** A new folder with copies of fixtures: { name in the folder: path among the fixtures }. */
export function folderOf(copies, name?) {
  const folder = newFolder(name);
  for (const [to, from] of Object.entries(copies))
    cpSync(fixture(from), join(folder, to), { recursive: true });
  return folder;
}

/** A float32 .npy file, for tests that need many files or large ones. */
export function npy(shape, valueAt = (index) => index) {
  const values = Float32Array.from({ length: shape.reduce((a, b) => a * b, 1) }, (_, index) =>
    valueAt(index),
  );
  const header =
    `{'descr': '<f4', 'fortran_order': False, 'shape': (${shape.join(', ')},)}`.padEnd(117) + '\n';
  return Buffer.concat([
    Buffer.from(`\x93NUMPY\x01\x00v\x00${header}`, 'latin1'),
    Buffer.from(values.buffer),
  ]);
}

/** A file of these lines in a folder of its own. */
export const sheet = (lines, name = 'labels.csv') =>
  put(join(newFolder(), name), Array.isArray(lines) ? `${lines.join('\n')}\n` : lines);

/** A folder with one small bag for each name, each with values of its own. */
export function bagsNamed(...names) {
  const folder = newFolder('features');
  names.forEach((name, index) => put(join(folder, `${name}.npy`), npy([index + 2, 4])));
  return folder;
}
