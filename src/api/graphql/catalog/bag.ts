import { Args, Ctx, Int, ObjectType, Root } from 'type-graphql';
import { parseBagOptions, withQuery } from '../../../bags/options.js';
import { LIMITS } from '../../../base/limits.js';
import { locationOf, statusOf } from '../../../catalog/records/bags.js';
import { provenanceOf } from '../../../catalog/records/derived-sets.js';
import type { BagRow, BagStatus, FeatureBatchRow, FeatureSetRow } from '../../../catalog/rows.js';
import { checksumsOf } from '../../../catalog/scans/checks.js';
import { servedShape } from '../../../domain/bag-location.js';
import { PATHS } from '../../paths.js';
import { readInline } from '../../reading.js';
import type { Context } from '../context.js';
import { Argument, NULLABLE, Stored } from '../decorators.js';
import { BagStatusEnum } from '../enums.js';
import { Provenance } from '../jobs/summaries.js';
import { Json } from '../scalars.js';
import { FeatureSet } from './feature-set.js';
import { Geometry, geometryOf } from './geometry.js';
import { LINEAGE_HELP, LineageStep, resolveLineage } from './lineage.js';
import { Owned } from './owned.js';
import { ifPlaced, PLACES_HELP, refusalOf } from './places.js';
import { FeatureBatch } from './source.js';
import { BagUrlArgs, ValueArgs } from './url-options.js';

@ObjectType()
class Shaped {
  @Stored(() => String, 'The type of its values, such as float32.')
  dtype!: string;

  @Stored(() => [Int], 'The size of each axis.')
  shape!: number[];
}

@ObjectType({ description: 'A tensor that a bag serves.' })
class TensorInfo extends Shaped {
  @Stored(() => String, 'features, coords, positions, tile_keys or patch_labels.')
  name!: string;
}

@ObjectType({ description: 'A small tensor with its values.' })
class InlineTensor extends Shaped {
  @Stored(
    () => Json,
    'Nested lists of numbers. JSON has no NaN or infinity, so those come as "NaN", "Infinity" and "-Infinity".',
  )
  values!: unknown;
}

/** What feature bags and the patch images of a slide have in common. */
@ObjectType()
export class Kept extends Owned {
  @Stored(() => String, 'The name of its slide, specimen or patient.')
  name!: string;

  @Stored(() => BagStatusEnum, 'Whether it can be served, as of the last import or read.')
  status(@Root() row: BagRow): BagStatus {
    return statusOf(row);
  }

  @Stored(() => String, 'Its file on the server.')
  path(@Root() row: BagRow): string {
    return locationOf(row).files[0]!.path;
  }

  @Stored(
    () => String,
    'Why its rows cannot be placed on the slide, and what to do. Null where they can.',
    NULLABLE,
  )
  whyUnplaced(@Root() row: BagRow, @Ctx() context: Context): Promise<string | undefined> {
    return refusalOf(context, row);
  }

  @Stored(() => [LineageStep], `${LINEAGE_HELP} Empty for an imported one.`)
  lineage(@Root() row: BagRow, @Ctx() context: Context): Promise<LineageStep[]> {
    return resolveLineage(context, row);
  }
}

@ObjectType({ description: 'The features of one slide, specimen or patient in one feature set.' })
export class Bag extends Kept {
  @Stored(() => FeatureSet, 'Its feature set.')
  featureSet(@Root() row: BagRow, @Ctx() context: Context): Promise<FeatureSetRow> {
    return context.row('FeatureSet', row.featureSetId);
  }

  @Stored(() => FeatureBatch, 'The folder that holds it.')
  batch(@Root() row: BagRow, @Ctx() context: Context): Promise<FeatureBatchRow> {
    return context.row('FeatureBatch', row.batchId);
  }

  @Stored(() => [Int], 'The shape of its features: (D), (N, D) or (R, P, D).', NULLABLE)
  shape(@Root() row: BagRow): number[] {
    return locationOf(row).tensors[0].shape;
  }

  @Stored(() => String, 'The stored type of its features: float16, bfloat16, float32 or float64.')
  dtype(@Root() row: BagRow): string {
    return locationOf(row).tensors[0].dtype;
  }

  @Stored(
    () => String,
    "The SHA-256 of its features' row-major, little-endian bytes. Null until a check has read them.",
    NULLABLE,
  )
  checksum(@Root() row: BagRow, @Ctx() context: Context): Promise<string | null> | null {
    return row.drift ? null : context.batched('checksum', row.id, (ids) => checksumsOf(context.db, ids));
  }

  @Stored(() => Provenance, 'How slidebag made it. Null for an imported bag.', NULLABLE)
  provenance(@Root() row: BagRow, @Ctx() context: Context): Promise<unknown> {
    return context.batched('provenance', row.fileId, (ids) => provenanceOf(context.db, ids));
  }

  @Stored(() => [TensorInfo], 'Its features, and the tensors whose rows go with them.')
  tensors(@Root() row: BagRow): TensorInfo[] {
    return locationOf(row).tensors.map((tensor) => ({ ...tensor, shape: servedShape(tensor) }));
  }

  @Stored(() => Geometry, 'How its patches lie on the slide.', { name: 'geometry' })
  ownGeometry(@Root() row: BagRow): Geometry {
    return geometryOf(row);
  }

  @Stored(() => String, PLACES_HELP, NULLABLE)
  placesUrl(@Root() row: BagRow, @Ctx() context: Context): Promise<string | null> {
    return ifPlaced(context, row, PATHS.places(row.uid));
  }

  @Stored(() => String, 'Where to fetch it as safetensors, relative to the server.')
  url(@Root() row: BagRow, @Args(() => BagUrlArgs) options: BagUrlArgs): string {
    parseBagOptions({ ...options });
    return withQuery(PATHS.bag(row.uid), { ...options });
  }

  @Stored(
    () => InlineTensor,
    `One of its tensors, if that has at most ${LIMITS.inlineValues} values.`,
    NULLABLE,
  )
  inline(
    @Root() row: BagRow,
    @Argument('tensor', () => String, 'Which tensor.', { defaultValue: 'features' }) tensor: string,
    @Args(() => ValueArgs) options: ValueArgs,
    @Ctx() context: Context,
  ): Promise<InlineTensor> {
    return readInline(context.service, row, tensor, parseBagOptions({ ...options }), (count) =>
      context.inlineValues.spend(count),
    );
  }
}
