/* Files of coordinates without features, such as CLAM's patches/<slide>.h5. They place the patches of other files. */
import { geometryFrom } from '../domain/geometry.js';
import type { PatchList } from '../domain/placement.js';
import { type Candidate, coordsOf } from './producer.js';

export function coordinatesIn(candidate: Candidate): PatchList[] {
  const { slide, path, attributes } = candidate;
  const tensor = coordsOf(candidate);
  if (tensor?.path !== path || tensor.shape.length !== 2) return [];
  const geometry = geometryFrom({ ...attributes(''), ...attributes(tensor.key) });
  // AtlasPatch has further columns, which say how each patch was read.
  const isPairs = tensor.shape[1] === 2 || (tensor.shape[1]! > 2 && geometry.coordinateUnit);
  const name = slide.name.replace(/_(patches|coords)$/, '');
  return isPairs ? [{ slide: name, kind: 'COORDINATES', content: { tensor, geometry } }] : [];
}
