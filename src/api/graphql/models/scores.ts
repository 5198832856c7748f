import { Args, ArgsType, Ctx, Float, Int, ObjectType, Root } from 'type-graphql';
import { withQuery } from '../../../bags/options.js';
import { checkedPageSize } from '../../../catalog/query/lists.js';
import { locationOf } from '../../../catalog/records/bags.js';
import type { BagRow, FeatureSetRow } from '../../../catalog/rows.js';
import { elementCount } from '../../../formats/dtype.js';
import {
  parseGeoJsonOptions,
  parseGrid,
  parseHeatmapOptions,
} from '../../../workflows/viewer/picture-options.js';
import type { TopPatch } from '../../../workflows/viewer/top-patches.js';
import { PATHS } from '../../paths.js';
import { NamedInDataset } from '../arguments.js';
import { Kept } from '../catalog/bag.js';
import { ifPlaced } from '../catalog/places.js';
import { SizeArgs } from '../catalog/slide-file.js';
import type { Context } from '../context.js';
import { Argument, NULLABLE, Optional, Stored } from '../decorators.js';

const PATCH_PICTURE = 256;
const GRID_HELP =
  'Of scores within regions: "8x8", which is the default, "4x4", "2x2", or "mean" for the mean of all three in each cell of 8x8.';

@ObjectType({ description: 'Per-patch scores of one origin, such as the attention of one model.' })
export class ScoreSet extends NamedInDataset {}

@ArgsType()
class HeatmapArgs extends SizeArgs {
  @Optional(() => Float, 'Of the colours over the tissue, from 0 to 1. By default 0.5.')
  opacity?: number;

  @Optional(
    () => String,
    '"rank" spreads the colours evenly over the patches, and is the default. "linear" follows the values.',
  )
  scale?: string;

  @Optional(() => Boolean, 'With false, no colour bar is added below.')
  bar?: boolean;

  @Optional(() => String, GRID_HELP)
  grid?: string;
}

@ArgsType()
class GeoJsonArgs {
  @Optional(() => Int, 'Only this many patches, with the highest scores.')
  top?: number;

  @Optional(() => Boolean, 'With `top`, those with the lowest.')
  lowest?: boolean;

  @Optional(() => String, GRID_HELP)
  grid?: string;
}

@ObjectType({ description: 'A square on a slide, in pixels of level 0.' })
class PatchPlace {
  @Stored(() => Float, 'Its left edge.')
  x!: number;

  @Stored(() => Float, 'Its top edge.')
  y!: number;

  @Stored(() => Float, 'Its side.')
  side!: number;
}

@ObjectType({ description: 'A patch with its score.' })
class ScoredPatch {
  @Stored(() => Int, 'Its row in the bag, from 0. Within regions, 84 times the region plus the patch.')
  row!: number;

  @Stored(() => Float, 'Its score.')
  score!: number;

  @Optional(() => Float, "Its left edge, in the unit of the bag's coordinates. Null without any.")
  x?: number;

  @Optional(() => Float, 'Its top edge.')
  y?: number;

  @Optional(() => PatchPlace, 'Where it lies on the slide. Null where that is not known.')
  place?: PatchPlace;

  @Stored(() => String, 'Where to fetch its image. Null without a slide file or a stored patch.', NULLABLE)
  imageUrl(@Root() { picture }: TopPatch): string | null {
    if (!picture) return null;
    if ('index' in picture) return PATHS.patch(picture.patchesId, picture.index);
    const [x, y, side] = [picture.x, picture.y, picture.side].map(Math.round);
    return withQuery(PATHS.region(picture.slideId), { x, y, side, size: PATCH_PICTURE });
  }
}

@ObjectType({ description: 'One score for each patch of a slide.' })
export class Scores extends Kept {
  @Stored(() => ScoreSet, 'Their set.')
  scoreSet(@Root() row: BagRow, @Ctx() context: Context): Promise<FeatureSetRow> {
    return context.row('FeatureSet', row.featureSetId);
  }

  @Stored(() => Int, 'How many there are.')
  count(@Root() row: BagRow): number {
    return elementCount(locationOf(row).tensors[0].shape);
  }

  @Stored(() => [Int], 'As they are stored: (N), or (R, 84) for scores within regions.')
  shape(@Root() row: BagRow): number[] {
    return locationOf(row).tensors[0].shape.filter((size, axis) => axis === 0 || size > 1);
  }

  @Stored(() => String, 'Where to fetch `scores` and `coords` as safetensors, relative to the server.')
  url(@Root() row: BagRow): string {
    return PATHS.scores(row.uid);
  }

  @Stored(
    () => String,
    'Where to fetch `scores`, `coords` and `sides` as safetensors, in pixels of level 0. Null where they cannot be placed.',
    NULLABLE,
  )
  placedUrl(@Root() row: BagRow, @Ctx() context: Context): Promise<string | null> {
    return ifPlaced(context, row, withQuery(PATHS.scores(row.uid), { placed: true }));
  }

  @Stored(
    () => String,
    'Where to fetch a PNG of them over the thumbnail, or without a slide file on a blank canvas.',
  )
  heatmapUrl(@Root() row: BagRow, @Args(() => HeatmapArgs) options: HeatmapArgs): string {
    parseHeatmapOptions({ ...options });
    return withQuery(PATHS.heatmap(row.uid), { ...options });
  }

  @Stored(
    () => String,
    'Where to fetch them as GeoJSON for QuPath. Null where they cannot be placed.',
    NULLABLE,
  )
  geoJsonUrl(
    @Root() row: BagRow,
    @Args(() => GeoJsonArgs) options: GeoJsonArgs,
    @Ctx() context: Context,
  ): Promise<string | null> {
    parseGeoJsonOptions({ ...options });
    return ifPlaced(context, row, withQuery(PATHS.geoJson(row.uid), { ...options }));
  }

  @Stored(() => [ScoredPatch], 'The patches with the highest scores, highest first. Ties go by row.')
  async topPatches(
    @Root() row: BagRow,
    @Argument('first', () => Int, 'How many.', { defaultValue: 10 }) first: number,
    @Argument('lowest', () => Boolean, 'Give those with the lowest.', { defaultValue: false })
    lowest: boolean,
    @Argument('grid', () => String, GRID_HELP, NULLABLE) grid: string | null | undefined,
    @Ctx() context: Context,
  ): Promise<unknown[]> {
    context.operations.spend(1);
    context.inlineValues.spend(checkedPageSize(first));
    const request = { count: first, lowest, grid: typeof grid === 'string' ? parseGrid(grid) : undefined };
    return context.service.viewer.topPatches(context.db, row, request);
  }
}
