/* A seed names one mutant: which parser, which fixture, and what is done to it. */
import { Buffer } from 'node:buffer';
import { readdirSync, readFileSync } from 'node:fs';
import { join } from 'node:path';
import { fileURLToPath } from 'node:url';
import sharp from 'sharp';
import * as mutations from './mutations.mjs';

export const FIXTURES = fileURLToPath(new URL('../fixtures', import.meta.url));

// HDF5's bzip2 plugin never returns from a chunk that is cut short, and hyparquet can take minutes over a damaged
// count, so neither is tried. docs/reference/safety.md says so.
const ALL = readdirSync(FIXTURES, { recursive: true })
  .filter((name) => !name.includes('bzip2'))
  .sort();
const named = (pattern) => ALL.filter((name) => pattern.test(name));

const PARSERS = {
  pickle: [mutations.pickle, named(/^torch\/legacy\.pt$|^mil\/.*\.pkl$/)],
  torch: [mutations.torch, named(/^torch\/|^(cases|triaging)\/.*\.pth$/)],
  npy: [mutations.npy, named(/^arrays\/.*\.npy$/)],
  safetensors: [mutations.safetensors, named(/^arrays\/.*\.safetensors$/)],
  lmdb: [mutations.lmdb, named(/^lmdb\/.*\.l?mdb$/)],
  'hdf5-header': [mutations.hdf5Header, named(/^(hdf5|clam|stamp|atlaspatch|roam|single-file)\/.*\.h5$/)],
  'hdf5-chunks': [mutations.hdf5Chunks, named(/^hdf5\/(chunks-of|ordered|split|unwritten|gzip)/)],
  'data-pickle': [
    mutations.pickle,
    named(/^arrangements\/(tables|records|bags-in-one-file|named-rows)\/[^/]*\.pkl$/),
  ],
  npz: [mutations.blindly, named(/^arrangements\/.*\.npz$|^arrangements\/records\/.*\.npy$/)],
  onnx: [mutations.onnx, named(/^encoders\/.*\.onnx$/)],
  tiff: [mutations.tiff, ['classic.tif', 'big.tif']],
  outlines: [mutations.blindly, ['a.xml', 'a.geojson']],
  mask: [mutations.tiff, ['a_mask.tif']],
};

export const PARSER_NAMES = Object.keys(PARSERS);

const RING = [
  [10, 10],
  [90.5, 70],
  [90, 10],
  [10, 80],
];
const POINTS = RING.map(([x, y], order) => `<Coordinate Order="${order}" X="${x}" Y="${y}" />`).join('');
const OUTLINES = {
  'a.xml': `<ASAP_Annotations><Annotation Type="Polygon" PartOfGroup="_0">${POINTS}</Annotation></ASAP_Annotations>`,
  'a.geojson': JSON.stringify({ type: 'Feature', geometry: { type: 'Polygon', coordinates: [RING] } }),
};

/** libtiff writes the slides, which are synthetic. */
export async function original(name) {
  if (name in OUTLINES) return Buffer.from(OUTLINES[name]);
  if (!name.endsWith('.tif')) return readFileSync(join(FIXTURES, name));
  const pyramid = { tile: true, pyramid: true, tileWidth: 32, tileHeight: 32, xres: 2000, yres: 2000 };
  return sharp({ create: { width: 128, height: 96, channels: 3, background: 'purple' } })
    .tiff({ ...pyramid, compression: 'deflate', bigtiff: name === 'big.tif' })
    .toBuffer();
}

export async function mutantOf(seed) {
  const random = new mutations.Random(seed);
  const parser = PARSER_NAMES[seed % PARSER_NAMES.length];
  const [mutate, names] = PARSERS[parser];
  const name = random.pick(names);
  const bytes = await (random.below(8) === 0 ? mutations.blindly : mutate)(await original(name), random);
  return { parser, name, bytes };
}
