import { oneOf, parseOptions, type RawOptions } from '../../bags/options.js';
import { badRequest } from '../../base/errors.js';
import { LIMITS } from '../../base/limits.js';
import type { ScoreChoice } from '../../slides/geojson.js';
import type { HeatmapStyle } from '../../slides/heatmap.js';
import { REGION_GRIDS, type RegionGrid } from '../../slides/score-maps.js';

const USUAL_SIZE = 1024;

const between =
  (name: string, least: number, most: number, isWhole = true) =>
  (text: string): number => {
    const value = text.trim() === '' ? NaN : Number(text);
    if (value >= least && value <= most && (!isWhole || Number.isInteger(value))) return value;
    throw badRequest(
      `${name} is "${text}".`,
      `Use a ${isWhole ? 'whole ' : ''}number from ${least} to ${most}.`,
    );
  };

const size = between('size', 16, LIMITS.pictureSide);

export const parseThumbnailOptions = (raw: RawOptions): { size: number } => ({
  size: USUAL_SIZE,
  ...parseOptions<{ size?: number }>({ size }, raw),
});

export interface Region {
  x: number;
  y: number;
  side: number;
  size: number;
}

export function parseRegionOptions(raw: RawOptions): Region {
  const [x, y] = ['x', 'y'].map((name) => between(name, -1e6, 1e7));
  const given = parseOptions<Partial<Region>>({ x: x!, y: y!, side: between('side', 1, 65_536), size }, raw);
  if (given.x === undefined || given.y === undefined || given.side === undefined)
    throw badRequest('Give x, y and side, in pixels of the slide at full resolution.');
  return { size: Math.min(given.side, USUAL_SIZE), ...given } as Region;
}

export const parseGrid = oneOf('grid', ...REGION_GRIDS);

const isTrue =
  (name: string) =>
  (text: string): boolean =>
    oneOf(name, 'true', 'false')(text) === 'true';

export type HeatmapOptions = HeatmapStyle & { grid?: RegionGrid };

export const parseHeatmapOptions = (raw: RawOptions): HeatmapOptions => ({
  ...{ size: USUAL_SIZE, opacity: 0.5, scale: 'rank', bar: true },
  ...parseOptions<Partial<HeatmapOptions>>(
    {
      size,
      opacity: between('opacity', 0, 1, false),
      scale: oneOf('scale', 'rank', 'linear'),
      bar: isTrue('bar'),
      grid: parseGrid,
    },
    raw,
  ),
});

export const parseScoresOptions = (raw: RawOptions): { placed?: boolean } =>
  parseOptions<{ placed?: boolean }>({ placed: isTrue('placed') }, raw);

export type GeoJsonOptions = ScoreChoice & { grid?: RegionGrid };

export function parseGeoJsonOptions(raw: RawOptions): GeoJsonOptions {
  const top = between('top', 1, LIMITS.patchesPerSlide);
  const options = parseOptions<GeoJsonOptions>({ top, lowest: isTrue('lowest'), grid: parseGrid }, raw);
  if (options.lowest && options.top === undefined) throw badRequest('lowest needs top, which says how many.');
  return options;
}
