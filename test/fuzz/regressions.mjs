/* Files that once got past a parser, with the code that each must give. Fixtures are edited by what is in them. */
import { Buffer } from 'node:buffer';
import { original } from './mutants.mjs';

async function edited(name, edit) {
  const bytes = await original(name);
  edit(bytes);
  return { name, bytes };
}

const firstKey = (bytes) => bytes.indexOf('TREE\x01') + 24;
const pickled = (opcodes) => ({
  name: 'mil/musk_10folds_0.2split.pkl',
  bytes: Buffer.from(`\x80\x02${opcodes}.`, 'latin1'),
});
/** 80 bytes for a tuple of 2^40 numbers. */
const DOUBLED = `K\x01${'2\x86'.repeat(40)}`;

export const REGRESSIONS = [
  [
    'a chunk that starts at a column',
    'FILE_UNREADABLE',
    await edited('hdf5/chunks-of-32.h5', (bytes) => (bytes[firstKey(bytes) + 40 + 16] = 8)),
  ],
  [
    'a key of zeros',
    'FILE_UNREADABLE',
    await edited('hdf5/chunks-of-32.h5', (bytes) =>
      bytes.fill(0, firstKey(bytes) + 120, firstKey(bytes) + 152),
    ),
  ],
  [
    'an inner key that hides chunks',
    'FILE_UNREADABLE',
    await edited('hdf5/chunks-of-1.h5', (bytes) => bytes[firstKey(bytes) + 40 + 8]++),
  ],
  [
    'a row count that would fill the cache with zeros',
    'FILE_UNREADABLE',
    await edited('hdf5/gzip.h5', (bytes) => {
      const shape = bytes.indexOf(Buffer.from(BigUint64Array.of(70n, 8n).buffer));
      for (const rowCount of [shape, shape + 16]) bytes.writeUInt32LE(2 ** 30, rowCount);
    }),
  ],
  [
    'a chunk that its plugin cannot decode',
    'FILE_UNREADABLE',
    await edited('hdf5/lz4.h5', (bytes) => bytes.fill(255, 2212)),
  ],
  [
    'a tensor without a type',
    'FILE_UNREADABLE',
    await edited('arrays/safe.safetensors', (bytes) => bytes.write('etype', bytes.indexOf('dtype'))),
  ],
  ['a NumPy type that is a vast tuple', 'FILE_UNREADABLE', pickled(`cnumpy\ndtype\n${DOUBLED}\x85R`)],
  ['a label that is a vast tuple', 'UNSUPPORTED_CONTENT', pickled(`]${DOUBLED}]]K\x01aa\x86a`)],
  ['a dict of numbers, not pairs', 'FILE_UNREADABLE', pickled('ccollections\nOrderedDict\nK\x01\x85\x85R')],
];
