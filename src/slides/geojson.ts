/* Scores and tissue as objects for QuPath. */
import { SlidebagError } from '../base/errors.js';
import { LIMITS } from '../base/limits.js';
import { cornersOf, type Point } from '../domain/polygons.js';
import type { SlideReader } from '../formats/slide/slide.js';
import { rankColours } from './heatmap.js';
import { closed, featureCollection, qupathFeature, type QupathObject } from './qupath.js';
import { ranked, type ScoreMap } from './score-maps.js';
import { detectTissue } from './tissue.js';
import { traceOutlines } from './trace.js';

const TISSUE = { className: 'Tissue', color: [0, 140, 60] };

export interface ScoreChoice {
  /** Only this many, with the highest scores or the lowest. */
  top?: number;
  lowest?: boolean;
}

/** Finer than any tissue, and it keeps the file short. */
const rounded = ([x, y]: Point): Point => [Math.round(100 * x) / 100, Math.round(100 * y) / 100];

function outlineAt({ coords, sides }: ScoreMap, at: number): QupathObject['geometry'] {
  const [x, y, side] = [coords![2 * at]!, coords![2 * at + 1]!, sides![at]!];
  const corners = cornersOf([x, y, x + side, y + side]);
  return { type: 'Polygon', coordinates: closed([corners.map(rounded)]) };
}

/** All scores are tiles, which QuPath colours by a measurement. The top ones are annotations, which it lists by name. */
export function scoreObjects(map: ScoreMap, { top, lowest }: ScoreChoice): QupathObject[] {
  const shown = top === undefined ? map : ranked(map, top, lowest);
  if (shown.rows.length > LIMITS.geoJsonObjects)
    throw new SlidebagError(
      'LIMIT_EXCEEDED',
      `There are ${shown.rows.length} patches, and a GeoJSON file may have ${LIMITS.geoJsonObjects}.`,
      'Ask for fewer with top.',
    );
  const colourOf = rankColours(map.scores);
  return shown.rows.map((row, at): QupathObject => {
    const score = shown.scores[at]!;
    const shared = { geometry: outlineAt(shown, at), color: colourOf(score) };
    if (top === undefined) return { ...shared, objectType: 'tile', measurements: { score, row } };
    const [rank, name] = [at + 1, lowest ? 'Lowest' : 'Top'];
    return {
      ...shared,
      objectType: 'annotation',
      name: `${name} ${rank}`,
      measurements: { score, row, rank },
    };
  });
}

/** What tiling takes for tissue, with one annotation for each piece. */
export async function tissueObjects(slide: SlideReader): Promise<QupathObject[]> {
  const { values, width, height } = await detectTissue(slide);
  const [across, down] = [slide.info.width / width, slide.info.height / height];
  return traceOutlines(values, width, height).map((polygon) => ({
    ...TISSUE,
    objectType: 'annotation',
    geometry: {
      type: 'Polygon',
      coordinates: polygon.map((ring) => ring.map(([x, y]) => rounded([x * across, y * down]))),
    },
  }));
}

export const geoJsonFile = (objects: QupathObject[]): Uint8Array =>
  Buffer.from(`${JSON.stringify(featureCollection(objects.map(qupathFeature)))}\n`);
