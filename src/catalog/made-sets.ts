/* Feature sets that slidebag made. Each is a source like any other, whose options hold its recipe. */
import { BAG_COLUMNS } from './bags.js';
import { isIn, selectBulk } from './dialect.js';
import type { BagRow, DatasetRow, SourceRow } from './rows.js';
import { sql, type Db } from './sql.js';

/** Stored as JSON, as is the next. */
export interface Recipe {
  encoder: string;
  /** The id of the encoder's weights and preprocessing. */
  model: string;
  /** The name of the patch set or feature set that it read. */
  input: string;
  level: 'PATCH' | 'SLIDE' | 'PATIENT';
}

export interface Provenance extends Recipe {
  /** Changes with the model and the input files. */
  key: string;
  /** The names of the bags that it was made from. */
  from: string[];
  device: string;
  createdAt: string;
}

export interface MadeSet {
  name: string;
  recipe: Recipe;
  source: SourceRow;
}

export async function madeSets(db: Db, dataset: Pick<DatasetRow, 'id'>): Promise<MadeSet[]> {
  const sources = await db.source.findMany({
    where: { datasetId: dataset.id, options: { contains: '"recipe":' } },
  });
  return sources.flatMap((source) => {
    const { name, recipe } = JSON.parse(source.options) as Partial<MadeSet>;
    return recipe ? [{ name: name!, recipe, source }] : [];
  });
}

export type MadeBag = Pick<BagRow, 'uid' | 'name' | 'ownerId' | 'location' | 'importedStatus'> & {
  memo: string;
};

/** The results in a set: all, or those of some owners. */
export function madeBags(db: Db, { source }: MadeSet, ownerIds?: number[]): Promise<MadeBag[]> {
  const query = ownerIds
    ? sql`"Bag" t CROSS JOIN "SourceFile" f WHERE ${isIn(sql`t."ownerId"`, ownerIds)} AND`
    : sql`"SourceFile" f CROSS JOIN "Bag" t WHERE`;
  return selectBulk<MadeBag>(
    db,
    ['uid', 'name', 'ownerId', 'location', 'importedStatus', 'memo'],
    sql`SELECT ${BAG_COLUMNS}, f."memo" FROM ${query} f."id" = t."fileId" AND f."sourceId" = ${source.id}`,
  );
}

export const MADE_LAYOUT = 'slidebag';

export async function provenanceOf(db: Db, fileIds: readonly number[]): Promise<(Provenance | null)[]> {
  const rows = await db.$queryRaw<{ id: number; memo: string }[]>`
    SELECT "id", "memo" FROM "SourceFile" WHERE ${isIn(sql`"id"`, fileIds)} AND "layout" = ${MADE_LAYOUT}`;
  const memos = new Map(rows.map(({ id, memo }) => [id, memo]));
  return fileIds.map((id) => JSON.parse(memos.get(id) ?? 'null') as Provenance | null);
}

/** The name of a snapshot that uses each of these bags. */
export async function snapshotsByBag(db: Db, bagUids: string[]): Promise<Map<string, string>> {
  const rows = await selectBulk<{ bagUid: string; name: string }>(
    db,
    ['bagUid', 'name'],
    sql`SELECT p."bagUid", s."name" FROM "SnapshotBag" p JOIN "Snapshot" s ON s."id" = p."snapshotId" WHERE ${isIn(sql`p."bagUid"`, bagUids)}`,
  );
  return new Map(rows.map(({ bagUid, name }) => [bagUid, name]));
}
