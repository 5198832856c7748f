import type { Stains } from '../domain/records.js';
import type { GridSpec } from './grid.js';

/** How a patch set is made. The catalog stores it as JSON. */
export type TileSettings = {
  isRegions?: boolean;
  stains?: Stains;
  /** Only the patches that a class covers are kept. */
  within?: { annotation: string; minCoverage: number };
} & ({ grid: GridSpec } | { coords: string; given: Partial<GridSpec> });
