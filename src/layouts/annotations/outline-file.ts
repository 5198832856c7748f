/* From a file of outlines to those that can be used. The import and every later reading come through here. */
import type { Outline } from '../../domain/annotations.js';
import type { Ring } from '../../domain/polygons.js';
import { contentOf, gunzipped, isGzip, isZip, membersOf, onlyMember } from '../../formats/table/packed.js';
import { type DecodedText, decodeText, readWholeFile } from '../../formats/text.js';
import { parseAsap } from './asap.js';
import { parseGeoJson } from './geojson.js';

export type OutlineFormat = 'asap' | 'geojson';

/** QuPath can pack its export. */
export async function readOutlineText(path: string, encoding?: string): Promise<DecodedText> {
  const bytes = readWholeFile(path);
  if (isZip(bytes)) return decodeText(await contentOf(onlyMember(path, await membersOf(bytes))), encoding);
  return decodeText(isGzip(bytes) ? gunzipped(bytes) : bytes, encoding);
}

/** It has three different points. */
function canEnclose(ring: Ring = []): boolean {
  const points = new Set<string>();
  return ring.some((point) => points.add(point.join()).size >= 3);
}

export function parseOutlines(
  text: string,
  format: OutlineFormat,
): { outlines: Outline[]; withoutArea: string[]; hasDetections?: boolean } {
  const { outlines: all, ...rest } = format === 'asap' ? { outlines: parseAsap(text) } : parseGeoJson(text);
  const outlines = all
    .map((outline) => ({
      ...outline,
      polygons: outline.polygons
        .filter(([outer]) => canEnclose(outer))
        .map((rings) => rings.filter(canEnclose)),
      marks: outline.marks.filter((points) => points.length > 0),
    }))
    .filter(({ polygons, marks }) => polygons.length + marks.length > 0);
  const withoutArea = all.filter(({ polygons }) => polygons.some(([outer]) => !canEnclose(outer)));
  return { ...rest, outlines, withoutArea: withoutArea.map(({ name }) => name) };
}
