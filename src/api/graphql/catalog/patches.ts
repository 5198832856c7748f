import { Args, Ctx, Int, ObjectType, Root } from 'type-graphql';
import { parsePatchOptions, withQuery } from '../../../bags/options.js';
import { locationOf } from '../../../catalog/records/bags.js';
import type { BagRow, FeatureSetRow } from '../../../catalog/rows.js';
import { PATHS } from '../../paths.js';
import type { Context } from '../context.js';
import { Argument, NULLABLE, Stored } from '../decorators.js';
import { Kept } from './bag.js';
import { ifPlaced, PLACES_HELP } from './places.js';
import { InDataset } from './record.js';
import { PatchUrlArgs } from './url-options.js';

@ObjectType({ description: 'Patch images of slides, such as one LMDB store.' })
export class PatchSet extends InDataset {
  @Stored(() => String, 'Unique in its dataset. It comes from the name of the store.')
  name!: string;

  @Stored(() => Int, 'The width of a patch in pixels, for most of its slides.', {
    ...NULLABLE,
    name: 'patchSize',
  })
  width?: number;
}

@ObjectType({ description: 'The patch images of one slide in one patch set.' })
export class SlidePatches extends Kept {
  @Stored(() => PatchSet, 'Their patch set.')
  patchSet(@Root() row: BagRow, @Ctx() context: Context): Promise<FeatureSetRow> {
    return context.row('FeatureSet', row.featureSetId);
  }

  @Stored(() => Int, 'How many there are.', { name: 'count' })
  rowCount!: number;

  @Stored(() => [Int], 'Count, height, width and channels, going by the first patch.')
  shape(@Root() row: BagRow): number[] {
    return locationOf(row).tensors[0].shape;
  }

  @Stored(() => String, 'How they are stored: jpeg, png or pixels.', NULLABLE)
  encoding(@Root() row: BagRow): string | undefined {
    return locationOf(row).tensors[0].encoding;
  }

  @Stored(() => String, 'Where to fetch all or some of them as safetensors, relative to the server.')
  url(@Root() row: BagRow, @Args(() => PatchUrlArgs) options: PatchUrlArgs): string {
    parsePatchOptions({ ...options });
    return withQuery(PATHS.patches(row.uid), { ...options });
  }

  @Stored(() => String, PLACES_HELP, NULLABLE)
  placesUrl(@Root() row: BagRow, @Ctx() context: Context): Promise<string | null> {
    return ifPlaced(context, row, PATHS.places(row.uid));
  }

  @Stored(() => String, 'Where to fetch one of them as an image, relative to the server.')
  imageUrl(@Root() row: BagRow, @Argument('index', () => Int, 'Which patch, from 0.') index: number): string {
    return PATHS.patch(row.uid, index);
  }
}
