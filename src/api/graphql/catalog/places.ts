import type { BagRow } from '../../../catalog/rows.js';
import type { Context } from '../context.js';

export const PLACES_HELP =
  'Where to fetch `coords` and `sides` as safetensors: the corner and side of each row, in pixels of level 0. Null where they are not known.';

/** Why the rows of a bag cannot be placed. */
export const refusalOf = (context: Context, row: BagRow): Promise<string | undefined> =>
  context.batched(`places ${row.id}`, row.id, async () => {
    context.placements.spend(1);
    return [(await context.service.viewer.refusalToPlace(context.db, row))?.message];
  });

export const ifPlaced = async (context: Context, row: BagRow, url: string): Promise<string | null> =>
  (await refusalOf(context, row)) ? null : url;
