import { SlidebagError } from '../../base/errors.js';
import { LIMITS } from '../../base/limits.js';
import { boxOf, type Polygon } from '../../domain/polygons.js';
import type { Raster } from './area.js';

export function emptyRaster(width: number, height: number): Raster {
  if (width * height > LIMITS.maskPixels)
    throw new SlidebagError(
      'LIMIT_EXCEEDED',
      `The annotations span ${width} × ${height} pixels of the working resolution, which no slide does.`,
      "Check the slide's mpp, and that the outlines are in pixels.",
    );
  return { width, height, pixels: new Uint8Array(width * height) };
}

/** The polygons do not overlap, so along each row the class lies between every second pair of crossings. */
export function rasterOf(polygons: Polygon[], pixel: number): Raster {
  const [, , right, bottom] = boxOf([[0, 0], ...polygons.flatMap(([outer]) => outer!)]);
  const raster = emptyRaster(Math.ceil(right / pixel), Math.ceil(bottom / pixel));
  const firstCentreFrom = (place: number): number => Math.max(0, Math.ceil(place / pixel - 0.5));
  const crossings = Array.from({ length: raster.height }, (): number[] => []);
  for (const ring of polygons.flat())
    for (const [index, [x0, y0]] of ring.entries()) {
      const [x1, y1] = ring[(index + 1) % ring.length]!;
      for (let row = firstCentreFrom(Math.min(y0, y1)); row < firstCentreFrom(Math.max(y0, y1)); row++)
        crossings[row]!.push(firstCentreFrom(x0 + ((x1 - x0) * ((row + 0.5) * pixel - y0)) / (y1 - y0)));
    }
  for (const [row, columns] of crossings.entries()) {
    columns.sort((left, other) => left - other);
    for (let at = 0; at < columns.length; at += 2)
      raster.pixels.fill(1, row * raster.width + columns[at]!, row * raster.width + columns[at + 1]!);
  }
  return raster;
}
