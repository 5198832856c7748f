/* Pictures, places and scores for the server, which must not read them on its own thread. */
import { unsupported } from '../base/errors.js';
import { workerEntry } from '../base/worker-entry.js';
import type { Geometry } from '../domain/geometry.js';
import type { Witness } from '../domain/placement.js';
import type { StoredTensor } from '../domain/records.js';
import { withSlide } from '../formats/slide/open.js';
import { requireOnSlide } from './coordinates.js';
import { geoJsonFile, type ScoreChoice, scoreObjects, tissueObjects } from './geojson.js';
import { drawHeatmap, type HeatmapStyle, type PlacedScores } from './heatmap.js';
import { imageFileOf, readArea, square, thumbnailOf } from './pictures.js';
import { matchRows, patchesOfRegions, readPlaces, type RowPlaces } from './places.js';
import { ranked, type RegionGrid, type ScoreMap, scoreMap } from './score-maps.js';
import { readScores, type Scores } from './scores.js';

export interface ScoresAt {
  tensors: StoredTensor[];
  geometry: Geometry;
}

export interface MapRequest extends ScoresAt {
  /** Without them, the stored coordinates stand in. */
  places?: RowPlaces;
  grid?: RegionGrid;
}

const scoresOf = ({ tensors, geometry }: ScoresAt): Promise<Scores> => readScores(tensors, geometry);

/** In the unit of the coordinates times `scale`. The side may be the step between neighbours, so they serve only pictures. */
function storedPlaces({ coords, side = 1, isWithinRegions }: Scores, scale = 1): RowPlaces | undefined {
  if (!coords) return undefined;
  const places = {
    coords: coords.map((value) => value * scale),
    sides: new Float64Array(coords.length / 2).fill(side * scale),
  };
  return isWithinRegions ? patchesOfRegions(places) : places;
}

const tasks = {
  thumbnail: ({ path, size }: { path: string; size: number }): Promise<Uint8Array> =>
    withSlide(path, async (slide) => imageFileOf(await thumbnailOf(slide, size), 'jpeg')),

  region: ({
    path,
    x,
    y,
    side,
    size,
  }: {
    path: string;
    x: number;
    y: number;
    side: number;
    size: number;
  }): Promise<Uint8Array> =>
    withSlide(path, async (slide) =>
      imageFileOf(await readArea(slide, x, y, square(side), square(size)), 'png'),
    ),

  scores: scoresOf,

  places: readPlaces,

  matchRows: ({ ours, theirs, rows }: { ours: Witness; theirs: Witness; rows: number[] }) =>
    matchRows(ours, theirs, rows),

  /** `stored` is the same patches at their stored coordinates. Those have sides only where one is stated or can be told. */
  async topScores({
    count,
    lowest,
    places,
    grid,
    ...at
  }: MapRequest & { count: number; lowest: boolean }): Promise<{ placed: ScoreMap; stored: ScoreMap }> {
    const scores = await scoresOf(at);
    const own = storedPlaces(scores);
    const top = (some?: Partial<RowPlaces>): ScoreMap => ranked(scoreMap(scores, some, grid), count, lowest);
    return { placed: top(places), stored: top(scores.side ? own : { coords: own?.coords }) };
  },

  async geoJson({ places, grid, top, lowest, ...at }: MapRequest & ScoreChoice): Promise<Uint8Array> {
    return geoJsonFile(scoreObjects(scoreMap(await scoresOf(at), places, grid), { top, lowest }));
  },

  tissue: async (path: string): Promise<Uint8Array> => geoJsonFile(await withSlide(path, tissueObjects)),

  /** Where there are no `places`, `scale` turns the stored coordinates into pixels of level 0. */
  async heatmap({
    style,
    slidePath,
    scale,
    places,
    grid,
    ...at
  }: MapRequest & { style: HeatmapStyle; slidePath?: string; scale?: number }): Promise<Uint8Array> {
    const scores = await scoresOf(at);
    // Without a size for its patches, nothing can be laid on the tissue.
    const isOnSlide = slidePath !== undefined && !!(places ?? scores.side);
    const map = scoreMap(scores, places ?? storedPlaces(scores, isOnSlide ? scale : 1), grid);
    if (!map.coords?.length)
      throw unsupported(
        'The scores have no coordinates, so they cannot be drawn.',
        'Make them from a bag that has coords.',
      );
    const placed: PlacedScores = { scores: map.scores, coords: map.coords, side: map.sides![0]! };
    if (!isOnSlide) return imageFileOf(drawHeatmap(placed, { ...style, opacity: 1 }), 'png');
    return withSlide(slidePath, async (reader) => {
      const { width, height } = reader.info;
      if (!places)
        requireOnSlide(
          scores.coords!.map((value) => value * scale!),
          scores.side! * scale!,
          reader.info,
        );
      const background = {
        picture: await thumbnailOf(reader, style.size),
        frame: { x: 0, y: 0, width, height },
      };
      return imageFileOf(drawHeatmap(placed, style, background), 'png');
    });
  },
};

export type ViewTasks = typeof tasks;
export default workerEntry(tasks);
