import { dirname } from 'node:path';
import { unsupported } from '../base/errors.js';
import { storedTensor } from '../domain/feature-bag.js';
import { completed, type Geometry, geometryFrom, inferred } from '../domain/geometry.js';
import { type BagRecord, error, spoil, type StoredTensor, type SubjectName } from '../domain/records.js';
import { shapeText } from '../formats/dtype.js';
import { firstName, labelOf, setName, stemOf } from './place.js';
import { coordsOf, type Producer } from './producer.js';

const BLOCKMAP = /_blockmap$/;

export function scoresBag(
  set: string,
  owner: SubjectName,
  [scores, coords]: [StoredTensor, StoredTensor | undefined],
  geometry: Geometry,
  isWithinRegions = false,
): BagRecord {
  const [count, ...rest] = scores.shape;
  if (count === undefined || (!isWithinRegions && rest.some((size) => size !== 1)))
    throw unsupported(`The scores have shape ${shapeText(scores.shape)}.`, 'Save one for each patch.');
  const bag: BagRecord = {
    set: { name: set, content: 'SCORES', level: 'PATCH' },
    tensors: coords ? [scores, coords] : [scores],
    ...{ owner, geometry, condition: 'READY', flaws: [] },
  };
  if (coords && coords.shape[0] !== count)
    spoil(
      bag,
      error(
        'ROW_COUNT_MISMATCH',
        `There are ${count} scores and ${coords.shape[0] ?? 0} rows of coords, so they cannot be paired.`,
        'Make the scores again.',
      ),
    );
  return bag;
}

export const blockmap: Producer = {
  name: 'blockmap',
  looksFor: 'CLAM <slide>_blockmap.h5 attention scores',
  recognises: ({ file, path }) => BLOCKMAP.test(stemOf(path)) && file.kind('attention_scores') === 'tensor',

  read(candidate, findings) {
    const { place, path } = candidate;
    const [name, folder] = [stemOf(path).replace(BLOCKMAP, ''), dirname(path)];
    // CLAM writes <experiment>/<class>/<slide>/<slide>_blockmap.h5.
    const top = firstName(place, folder) === name ? dirname(dirname(folder)) : folder;
    findings.bags.push(
      scoresBag(
        setName(place, labelOf(place, top), 'attention'),
        { level: 'SLIDE', name },
        [storedTensor(candidate, 'scores', 'attention_scores'), coordsOf(candidate)],
        completed(geometryFrom(candidate.attributes('coords')), {
          coordinateUnit: inferred('LEVEL0_PIXELS'),
        }),
      ),
    );
  },
};
