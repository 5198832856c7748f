/* GeoJSON in the form that QuPath reads and writes. Coordinates are pixels of level 0. */
import type { Polygon } from '../domain/polygons.js';

export type GeoJsonGeometry =
  | { type: 'Point'; coordinates: number[] }
  | { type: 'MultiPoint' | 'LineString'; coordinates: number[][] }
  | { type: 'Polygon' | 'MultiLineString'; coordinates: number[][][] }
  | { type: 'MultiPolygon'; coordinates: number[][][][] };

export interface QupathObject {
  geometry: GeoJsonGeometry;
  objectType: 'annotation' | 'detection' | 'tile';
  className?: string;
  /** Red, green and blue, of 255. It is that of the class, if there is one. */
  color?: number[];
  name?: string;
  measurements?: Record<string, number>;
}

export function qupathFeature({ geometry, className, color, ...properties }: QupathObject): object {
  const shown = className === undefined ? { color } : { classification: { name: className, color } };
  return { type: 'Feature', geometry, properties: { ...properties, ...shown } };
}

export const featureCollection = (features: object[]): object => ({ type: 'FeatureCollection', features });

/** In GeoJSON, a ring ends on its first point. */
export const closed = (polygon: Polygon): Polygon => polygon.map((ring) => [...ring, ring[0]!]);
