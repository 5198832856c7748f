import { bytesOf } from '../base/bytes.js';
import type { Geometry } from '../domain/geometry.js';
import { REGION_PATCHES } from '../domain/placement.js';
import type { StoredTensor, SubjectName } from '../domain/records.js';
import { safetensorsHeader } from '../formats/safetensors.js';

export interface NewScores {
  owner: SubjectName;
  scores: Float64Array;
  /** There are 84 scores for each row of the bag, and of `coords`. */
  isWithinRegions?: boolean;
  coords?: Float64Array;
  geometry: Geometry;
}

type Contents = Partial<Pick<NewScores, 'scores' | 'coords' | 'isWithinRegions'>> & { sides?: Float64Array };

/** Scores, their places, or both, as a safetensors file. */
export function scoresFile({ scores, coords, sides, isWithinRegions }: Contents): {
  bytes: Buffer;
  tensors: Pick<StoredTensor, 'name' | 'dtype' | 'shape'>[];
} {
  const part = (name: string, values: Float64Array | undefined, width?: number) =>
    values ? [{ name, values, shape: width ? [values.length / width, width] : [values.length] }] : [];
  const parts = [
    ...part('scores', scores, isWithinRegions ? REGION_PATCHES : undefined),
    ...part('coords', coords, 2),
    ...part('sides', sides),
  ];
  const tensors = parts.map(({ name, shape }) => ({ name, shape, dtype: 'float64' as const }));
  return {
    tensors,
    bytes: Buffer.concat([safetensorsHeader(tensors, {}), ...parts.map(({ values }) => bytesOf(values))]),
  };
}
