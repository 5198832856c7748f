import { Ctx, Float, Int, ObjectType, Resolver, Root } from 'type-graphql';
import { checkedPageSize } from '../../../catalog/query/lists.js';
import { readBag } from '../../../catalog/records/bag-status.js';
import type { BagRow } from '../../../catalog/rows.js';
import { Bag } from '../catalog/bag.js';
import type { Context } from '../context.js';
import { Argument, Computed, NULLABLE, Stored } from '../decorators.js';

@ObjectType({ description: 'A patch that is like another of its bag.' })
class SimilarPatch {
  @Stored(() => Int, 'Its row in the bag, from 0.')
  row!: number;

  @Stored(() => Float, 'The cosine of their features, from -1 to 1.')
  similarity!: number;
}

@Resolver(() => Bag)
export class SimilarPatchesResolver {
  @Computed(
    () => [SimilarPatch],
    'Its patches that are most like one of them, highest first. Those that are all zeros or not finite are left out.',
    NULLABLE,
  )
  similarPatches(
    @Root() bag: BagRow,
    @Argument('row', () => Int, 'The patch to start from. Of (R, P, D), rows are counted as in (R × P, D).')
    row: number,
    @Argument('first', () => Int, 'How many.', { defaultValue: 10 }) first: number,
    @Ctx() context: Context,
  ): Promise<SimilarPatch[]> {
    const { catalog, patchSearch } = context.service;
    context.operations.spend(1);
    context.inlineValues.spend(checkedPageSize(first));
    return readBag(catalog, bag, (located) => patchSearch.nearest(located, row, first));
  }
}
