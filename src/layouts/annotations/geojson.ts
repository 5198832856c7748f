/* GeoJSON as QuPath and TRIDENT write it. Both mean pixels of level 0, whatever projection the file claims. */
import { SlidebagError, unsupported } from '../../base/errors.js';
import { type Outline, UNCLASSIFIED } from '../../domain/annotations.js';
import type { Point, Polygon } from '../../domain/polygons.js';
import { isRecord } from '../../formats/python-literal.js';
import { parseJson } from '../text-file.js';
import { vertexChecker } from './vertices.js';

type Json = Record<string, unknown>;

const TYPE =
  /"type"\s*:\s*"(Feature|FeatureCollection|GeometryCollection|(Multi)?(Polygon|Point|LineString))"/;

export const startsAsGeoJson = (start: string): boolean => TYPE.test(start);

const malformed = (what: string): SlidebagError =>
  new SlidebagError('BAD_ENTRY', `${what}.`, 'Correct it, or export the annotations again.');

const textIn = (value: unknown): string =>
  typeof value === 'string' || typeof value === 'number' ? String(value).trim() : '';

/** A round trip through GeoPandas turns the classification into text. */
function classIn(classification: unknown): string {
  if (typeof classification === 'string' && classification.startsWith('{'))
    return /["']name["']\s*:\s*(["'])(.*?)\1/.exec(classification)?.[2] ?? classification;
  if (!isRecord(classification)) return textIn(classification);
  const { name, names } = classification;
  return Array.isArray(names) && names.length > 0 ? names.map(textIn).join(': ') : textIn(name);
}

function addGeometry(outline: Outline, geometry: unknown, vertex: ReturnType<typeof vertexChecker>): void {
  if (geometry === null) return;
  if (!isRecord(geometry)) throw malformed(`${outline.name} has no geometry`);
  const listOf = <Item>(value: unknown, itemOf: (item: unknown) => Item): Item[] => {
    if (Array.isArray(value)) return value.map(itemOf);
    throw malformed(`${outline.name} has coordinates that do not fit a ${textIn(geometry.type)}`);
  };
  const where = (): string => outline.name;
  const point = (value: unknown): Point =>
    Array.isArray(value) ? vertex(value[0], value[1], where) : vertex(undefined, undefined, where);
  const line = (value: unknown): Point[] => listOf(value, point);
  const polygon = (value: unknown): Polygon => listOf(value, line);
  const { type, coordinates, geometries } = geometry;
  const readers: Record<string, () => unknown> = {
    Polygon: () => outline.polygons.push(polygon(coordinates)),
    MultiPolygon: () => listOf(coordinates, (each) => outline.polygons.push(polygon(each))),
    Point: () => outline.marks.push([point(coordinates)]),
    MultiPoint: () => listOf(coordinates, (each) => outline.marks.push([point(each)])),
    LineString: () => outline.marks.push(line(coordinates)),
    MultiLineString: () => listOf(coordinates, (each) => outline.marks.push(line(each))),
    GeometryCollection: () => listOf(geometries, (each) => addGeometry(outline, each, vertex)),
  };
  if (!Object.hasOwn(readers, textIn(type)))
    throw malformed(`${outline.name} has the type "${textIn(type)}", which is no GeoJSON geometry`);
  readers[textIn(type)]!();
}

function featuresIn(value: unknown): Json[] {
  if (Array.isArray(value)) return value.flatMap(featuresIn);
  if (!isRecord(value) || typeof value.type !== 'string')
    throw unsupported(
      'The file holds something other than GeoJSON features.',
      'Export it from QuPath as GeoJSON.',
    );
  if (value.type === 'FeatureCollection') return featuresIn(value.features);
  return [value.type === 'Feature' ? value : { geometry: value }];
}

const propertiesOf = ({ properties }: Json): Json => (isRecord(properties) ? properties : {});

/** QuPath leaves the plane out where it is the first. */
const planeOf = ({ geometry }: Json): string => {
  const { z = 0, t = 0 } = isRecord(geometry) && isRecord(geometry.plane) ? geometry.plane : {};
  return JSON.stringify([z, t]);
};

/** Earlier versions of QuPath write a measurement that has no value as NaN, which JSON lacks. */
const withoutNonFinite = (text: string): string =>
  /[:,[]\s*(NaN|-?Infinity)/.test(text)
    ? text.replace(/("[^"\\]*(?:\\.[^"\\]*)*")|NaN|-?Infinity/g, (_, quoted?: string) => quoted ?? 'null')
    : text;

export function parseGeoJson(text: string): { outlines: Outline[]; hasDetections: boolean } {
  const [features, vertex] = [featuresIn(parseJson(withoutNonFinite(text))), vertexChecker()];
  if (new Set(features.map(planeOf)).size > 1)
    throw unsupported('The objects lie on several planes of a stack.', 'Export those of one plane.');
  const outlines = features.map((feature, index) => {
    const { classification, name, tissue_id: tissue } = propertiesOf(feature);
    const outline: Outline = {
      name: `Feature ${index + 1}${textIn(name) && ` ("${textIn(name)}")`}`,
      groups: [classIn(classification) || (tissue === undefined ? UNCLASSIFIED : 'Tissue')],
      ...{ polygons: [], marks: [] },
    };
    addGeometry(outline, feature.geometry, vertex);
    return outline;
  });
  const hasDetections = features
    .map(propertiesOf)
    .some(({ objectType, object_type: older }) =>
      ['detection', 'cell', 'tile'].includes(textIn(objectType ?? older)),
    );
  return { outlines, hasDetections };
}
