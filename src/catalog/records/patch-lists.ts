/* What files say about the patches of slides. They join by name, so the order of imports cannot matter. */
import type { PatchList } from '../../domain/placement.js';
import type { StampedFile } from '../../storage/file-stamp.js';
import { insertRows } from '../db/bulk.js';
import type { Db } from '../db/sql.js';
import type { DatasetRow, SourceRow } from '../rows.js';

type Kind = PatchList['kind'];

export interface StoredPatchList<Of extends Kind> {
  file: StampedFile;
  content: Extract<PatchList, { kind: Of }>['content'];
  /** JSON: those of its source. */
  options: string;
}

export const insertPatchLists = (
  db: Db,
  dataset: DatasetRow,
  lists: { list: PatchList; fileId: number; file: StampedFile }[],
): Promise<void> =>
  insertRows(
    db,
    'PatchList',
    lists.map(({ list: { slide, kind, content }, fileId, file }) => ({
      ...{ fileId, slide, kind, datasetId: dataset.id },
      content: JSON.stringify({ file, content }),
    })),
  );

export async function patchListsOf<Of extends Kind>(
  db: Db,
  datasetId: number,
  slide: string,
  kind: Of,
): Promise<StoredPatchList<Of>[]> {
  const rows = await db.$queryRaw<{ content: string; options: string }[]>`
    SELECT l."content", s."options"
    FROM "PatchList" l JOIN "SourceFile" f ON f."id" = l."fileId" JOIN "Source" s ON s."id" = f."sourceId"
    WHERE l."datasetId" = ${datasetId} AND l."slide" = ${slide} AND l."kind" = ${kind} AND NOT f."missing"
    ORDER BY f."path"`;
  return rows.map(({ content, options }) => ({ ...(JSON.parse(content) as StoredPatchList<Of>), options }));
}

/** How many such lists a source has. Each is about one slide. Undefined for none. */
export async function countPatchLists(
  db: Db,
  source: Pick<SourceRow, 'id'>,
  kind: Kind,
): Promise<number | undefined> {
  const [row] = await db.$queryRaw<{ count: number }[]>`
    SELECT COUNT(*) AS count FROM "SourceFile" f JOIN "PatchList" l ON l."fileId" = f."id"
    WHERE f."sourceId" = ${source.id} AND NOT f."missing" AND l."kind" = ${kind}`;
  return Number(row!.count) || undefined;
}
