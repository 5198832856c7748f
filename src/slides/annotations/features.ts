import { createHash } from 'node:crypto';
import { closed, type GeoJsonGeometry, qupathFeature } from '../qupath.js';
import type { Shapes } from './area.js';

/** None is near the pink and purple of H&E. */
const COLOURS = [
  [0, 114, 178],
  [0, 158, 115],
  [230, 159, 0],
  [86, 180, 233],
  [240, 228, 66],
  [64, 64, 64],
];
const USUAL_COLOURS = new Map([
  ['tumor', [200, 0, 0]],
  ['tumour', [200, 0, 0]],
  ['exclusion', COLOURS[0]],
  ['_2', COLOURS[0]],
  ['tissue', COLOURS[1]],
]);

/** By the name alone, so that a class looks the same on every slide. */
function colourOf(className: string): number[] {
  const name = className.toLowerCase();
  return USUAL_COLOURS.get(name) ?? COLOURS[createHash('sha256').update(name).digest()[0]! % COLOURS.length]!;
}

/** One feature for each piece of a class. */
export function featuresOf(className: string, { polygons, marks }: Shapes): object[] {
  const geometries = [
    ...polygons.map((polygon): GeoJsonGeometry => ({ type: 'Polygon', coordinates: closed(polygon) })),
    ...marks.map((points): GeoJsonGeometry =>
      points.length === 1
        ? { type: 'Point', coordinates: points[0]! }
        : { type: 'LineString', coordinates: points },
    ),
  ];
  const color = colourOf(className);
  return geometries.map((geometry) =>
    qupathFeature({ geometry, className, color, objectType: 'annotation' }),
  );
}
