/* Snuffy drops the UUID from a TCGA slide's name, so its bags and the slide's file belong to two slides of the catalog. */
import { groupBy, unique } from '../../base/collections.js';
import { isTcgaSlide, withoutUuid } from '../../domain/names.js';
import { isIn, selectBulk } from '../db/dialect.js';
import { type Db, sql, type Sql } from '../db/sql.js';

interface Named {
  id: number;
  name: string;
  patientId: number;
}

const tcgaSlides = (db: Db, condition: Sql): Promise<Named[]> =>
  selectBulk<Named>(
    db,
    ['id', 'name', 'patientId'],
    sql`SELECT "id", "name", "patientId" FROM "Subject"
        WHERE ${condition} AND "level" = 'SLIDE' AND substr("name", 1, 5) = 'TCGA-'`,
  );

/** From a slide to the same one with or without its UUID, both ways. With two UUIDs, nothing says which scan is meant. */
async function namesakesOf(db: Db, slideIds: readonly number[]): Promise<Map<number, number>> {
  const own = await tcgaSlides(db, isIn(sql`"id"`, slideIds));
  if (own.length === 0) return new Map();
  const related = await tcgaSlides(db, isIn(sql`"patientId"`, unique(own.map(({ patientId }) => patientId))));
  const groups = groupBy(
    related.filter(({ name }) => isTcgaSlide(name)),
    ({ name, patientId }) => `${patientId} ${withoutUuid(name)}`,
  );
  const pairs = [...groups.values()].filter(
    (same) => same.length === 2 && same.some(({ name }) => name === withoutUuid(name)),
  );
  return new Map(pairs.flatMap((pair) => pair.map(({ id }, at) => [id, pair[1 - at]!.id] as const)));
}

/** The rows that `find` gives for each slide and for its namesake, as if all were its own. */
export async function sharedByNamesakes<Row extends { ownerId: number }>(
  db: Db,
  slideIds: readonly number[],
  find: (slideIds: readonly number[]) => Promise<Row[]>,
): Promise<Row[]> {
  const [namesakes, asked] = [await namesakesOf(db, slideIds), new Set(slideIds)];
  const rows = await find([...slideIds, ...namesakes.values()]);
  const lent = rows.flatMap((row) => {
    const ownerId = namesakes.get(row.ownerId);
    return ownerId === undefined ? [] : [{ ...row, ownerId }];
  });
  return [...rows, ...lent].filter(({ ownerId }) => asked.has(ownerId));
}

export const withNamesakes = async (db: Db, slideIds: readonly number[]): Promise<number[]> =>
  unique([...slideIds, ...(await namesakesOf(db, slideIds)).values()]);
