import { compareText, someOf, unique } from '../../base/collections.js';
import { SlidebagError } from '../../base/errors.js';
import { realPath } from '../../storage/allowed-folders.js';
import { allOf, type Db, sql } from '../db/sql.js';
import { isVisibleId } from '../query/visibility.js';
import type { BagRow } from '../rows.js';
import { BAG_COLUMNS, locationOf } from './bags.js';
import { requireSlide } from './subjects.js';

type Claim = Pick<BagRow, 'name' | 'location' | 'importedStatus'>;

const pathOf = (claim: Claim): string => locationOf(claim).files[0]!.path;

/** Of one slide's claims, one that is there before one that is not. */
export const firstClaim = <Bag extends Claim>(claims: Bag[]): Bag | undefined =>
  claims.toSorted(
    (left, right) =>
      Number(right.importedStatus === 'READY') - Number(left.importedStatus === 'READY') ||
      compareText(pathOf(left), pathOf(right)),
  )[0];

/** Several sources may name the same file. */
export function rivalPaths(claims: Claim[]): string[] {
  const paths = unique(claims.filter(({ importedStatus }) => importedStatus === 'READY').map(pathOf));
  return paths.length > 1 ? unique(paths.map(realPath)) : paths;
}

export function soleSlideFile<Bag extends Claim>(claims: Bag[]): Bag {
  const paths = rivalPaths(claims);
  if (paths.length < 2) return firstClaim(claims)!;
  throw new SlidebagError(
    'DUPLICATE',
    `${someOf(paths)} are all the slide ${claims[0]!.name}.`,
    'Rename one, or remove its source.',
  );
}

/** Every tile asks this, so a slide that has a file costs one statement. */
export async function requireSlideFile(db: Db, slideUid: string): Promise<BagRow> {
  const claims = await db.$queryRaw<BagRow[]>`
    SELECT ${BAG_COLUMNS} FROM "Subject" s CROSS JOIN "Bag" t
    WHERE s."uid" = ${slideUid} AND t."ownerId" = s."id" AND t."content" = 'SLIDE_FILE' AND NOT t."shadowed"
      AND ${allOf([isVisibleId(db, sql`s."datasetId"`)])}
    ORDER BY t."id"`;
  if (claims.length > 0) return soleSlideFile(claims);
  const { name } = await requireSlide(db, slideUid);
  throw new SlidebagError(
    'NOT_FOUND',
    `${name} has no slide file.`,
    'Import the folder that holds it into the same dataset.',
  );
}
