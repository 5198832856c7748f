import { columnIn, deleteIn } from '../db/bulk.js';
import { selectBulk, unindexed } from '../db/dialect.js';
import { sql, type Db, type Sql } from '../db/sql.js';
import { pruneSubjects, settleSubjects } from '../indexing/subjects.js';
import type { DatasetRow, SourceFileRow, SourceRow } from '../rows.js';
import { electBags } from './bags.js';

export type KnownFile = Omit<
  SourceFileRow,
  'sourceId' | 'layout' | 'skipped' | 'assumed' | 'madeFor' | 'stale' | 'version'
>;

export const knownFiles = (db: Db, source: SourceRow): Promise<KnownFile[]> =>
  selectBulk<KnownFile>(
    db,
    ['id', 'key', 'path', 'size', 'signature', 'links', 'itemCount', 'missing', 'metadata'],
    sql`SELECT * FROM "SourceFile" WHERE "sourceId" = ${source.id} ORDER BY "key"`,
  );

const column = async <Value>(db: Db, query: Sql): Promise<Value[]> =>
  (await selectBulk<{ value: Value }>(db, ['value'], query)).map(({ value }) => value);

export const bagUidsIn = (db: Db, fileIds: number[]): Promise<string[]> =>
  column(db, sql`SELECT "uid" AS value FROM "Bag" WHERE ${columnIn('fileId', fileIds)}`);

/** Deletes what files yielded, and tells what that was. */
export async function clearFiles(
  db: Db,
  fileIds: number[],
): Promise<{ itemUids: string[]; subjectIds: number[] }> {
  if (fileIds.length === 0) return { itemUids: [], subjectIds: [] };
  const ofFiles = columnIn('fileId', fileIds);
  const itemUids = await column<string>(
    db,
    sql`SELECT "uid" AS value FROM "Bag" WHERE ${ofFiles}
        UNION SELECT "uid" FROM "Cohort" WHERE ${ofFiles}
        UNION SELECT "uid" FROM "TextAnnotation" t WHERE ${ofFiles} AND (SELECT "layout" FROM "SourceFile" WHERE "id" = t."fileId") <> 'table'
        UNION SELECT "fileId" || ' ' || COALESCE("written", "uid") FROM "Mention" JOIN "Subject" s ON s."id" = "subjectId" WHERE ${ofFiles} AND "row" IS NOT NULL`,
  );
  const subjectIds = await column<number>(
    db,
    sql`SELECT "ownerId" AS value FROM "Bag" WHERE ${ofFiles}
        UNION SELECT "subjectId" FROM "TextAnnotation" WHERE ${ofFiles} UNION SELECT "subjectId" FROM "Mention" WHERE ${ofFiles}`,
  );
  for (const table of ['Bag', 'TextAnnotation', 'Cohort', 'Mention', 'Problem', 'ResultInput'] as const)
    await deleteIn(db, table, 'fileId', fileIds);
  await deleteIn(db, 'PatchList', 'fileId', fileIds);
  return { itemUids, subjectIds };
}

/** Deletes nothing: the bags keep their ids, and are ready again when their files return. */
export async function setMissing(db: Db, fileIds: number[], missing: boolean): Promise<void> {
  if (fileIds.length === 0) return;
  await db.$executeRaw`UPDATE "SourceFile" SET "missing" = ${missing} WHERE ${columnIn('id', fileIds)}`;
  await electBags(db, await bagUidsIn(db, fileIds));
}

export async function deleteFiles(db: Db, dataset: DatasetRow, fileIds: number[]): Promise<void> {
  if (fileIds.length === 0) return;
  const { itemUids, subjectIds } = await clearFiles(db, fileIds);
  await deleteIn(db, 'SourceFile', 'id', fileIds);
  await electBags(db, itemUids);
  const { loosened } = await settleSubjects(db, dataset, { affectedIds: subjectIds });
  await pruneSubjects(db, loosened);
}

/** Missing files whose every bag now comes from another file of the same source. */
export function movedFiles(db: Db, source: SourceRow): Promise<{ id: number; itemCount: number }[]> {
  return db.$queryRaw`
    SELECT "id", "itemCount" FROM "SourceFile" f
    WHERE "sourceId" = ${source.id} AND "missing" AND "itemCount" = (
      SELECT COUNT(*) FROM "Bag" b WHERE b."fileId" = f."id" AND EXISTS (
        SELECT 1 FROM "Bag" heir JOIN "SourceFile" h ON h."id" = heir."fileId"
        WHERE heir."uid" = b."uid" AND ${unindexed(sql`h."sourceId"`)} = f."sourceId" AND NOT h."missing"))`;
}

/** What reads and checks said about absent or changed files gives way to what an import has just seen. */
export async function clearDrift(db: Db, source: SourceRow): Promise<void> {
  await db.$executeRaw`
    DELETE FROM "Problem" WHERE "sourceId" = ${source.id} AND "origin" = 'check' AND "code" IN ('FILE_MISSING', 'FILE_CHANGED', 'FILE_UNAVAILABLE')`;
  await db.$executeRaw`
    UPDATE "Bag" SET "drift" = NULL
    WHERE "drift" IN ('MISSING', 'CHANGED') AND "batchId" IN (SELECT "id" FROM "FeatureBatch" WHERE "sourceId" = ${source.id})`;
}

/** How many of a source's bags another source now gives under the same id, and how many it does not. */
export async function bagsTakenOver(db: Db, source: SourceRow): Promise<{ kept: number; lost: number }> {
  const [counts] = await db.$queryRaw<{ bags: number; kept: number }[]>`
    SELECT COUNT(*) AS bags, COUNT((SELECT 1 FROM "Bag" heir WHERE heir."uid" = b."uid" AND heir."fileId" <> b."fileId" LIMIT 1)) AS kept
    FROM "Bag" b WHERE "batchId" IN (SELECT "id" FROM "FeatureBatch" WHERE "sourceId" = ${source.id})`;
  return { kept: Number(counts!.kept), lost: Number(counts!.bags) - Number(counts!.kept) };
}

/** False also for a file that was passed over. */
export async function hasReadFile(db: Db, { id }: SourceRow, path: string): Promise<boolean> {
  return (await db.sourceFile.count({ where: { sourceId: id, path, skipped: null } })) > 0;
}
