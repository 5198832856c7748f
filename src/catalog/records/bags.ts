import { randomUUID } from 'node:crypto';
import { dirname } from 'node:path';
import { compareText, groupBy } from '../../base/collections.js';
import { digest } from '../../base/digest.js';
import { type Code, SlidebagError } from '../../base/errors.js';
import type { BagLocation, LocatedBag } from '../../domain/bag-location.js';
import { isSingleVector } from '../../domain/feature-bag.js';
import type { BagContent, BagRecord, SetRecord, SubjectName } from '../../domain/records.js';
import type { StampedFile } from '../../storage/file-stamp.js';
import { stampsAt } from '../../storage/system-calls.js';
import type { Stamps } from '../../storage/unchanged.js';
import { columnIn, ensureRows, insertRows } from '../db/bulk.js';
import { selectBulk } from '../db/dialect.js';
import { allOf, ALWAYS, type Db, sql } from '../db/sql.js';
import { isVisibleId } from '../query/visibility.js';
import type { BagRow, BagStatus, DatasetRow, SourceRow } from '../rows.js';
import { seedOf } from './id-seed.js';

/** The status of the bag `t`, as of the last import. */
export const IMPORTED_STATUS = sql`CASE
  WHEN (SELECT "missing" FROM "SourceFile" WHERE "id" = t."fileId") THEN 'MISSING'
  WHEN EXISTS (
    SELECT 1 FROM "Bag" rival JOIN "SourceFile" f ON f."id" = rival."fileId"
    WHERE rival."uid" = t."uid" AND rival."id" <> t."id" AND NOT f."missing" AND rival."condition" <> 'UNREADABLE'
  ) THEN 'CONFLICT'
  WHEN (SELECT "stale" IS NOT NULL FROM "SourceFile" WHERE "id" = t."fileId") THEN 'STALE'
  ELSE t."condition" END`;

/** Of a bag: it can be trained on, unlike a slide file or scores. */
export const IS_INPUT = sql`"content" IN ('FEATURES', 'IMAGES')`;

const NOUNS: Record<BagContent, string> = {
  FEATURES: 'bag has',
  IMAGES: 'slide patches have',
  SLIDE_FILE: 'slide file has',
  SCORES: 'scores have',
  ANNOTATIONS: 'annotations have',
};

export const BAG_COLUMNS = sql`t.*, ${IMPORTED_STATUS} AS "importedStatus"`;

const setUid = (dataset: DatasetRow, { set }: BagRecord): string =>
  digest(seedOf(dataset), set.content, set.name);

export const bagUid = (
  dataset: DatasetRow,
  { set, owner }: { set: Pick<SetRecord, 'content' | 'name'>; owner: SubjectName },
): string => digest(seedOf(dataset), set.content, set.name, owner.level, owner.name);

export interface NewBag {
  record: BagRecord;
  uid: string;
  fileId: number;
  ownerId: number;
  /** The file that names the bag, and those that hold its tensors. */
  files: StampedFile[];
}

export async function insertBags(
  db: Db,
  dataset: DatasetRow,
  source: SourceRow,
  bags: NewBag[],
  batchName: (folder: string) => string,
): Promise<void> {
  const datasetId = dataset.id;
  const bySet = [...groupBy(bags, ({ record: { set } }) => `${set.content}${set.name}`).values()];
  const sets = bySet.map(([first]) => {
    const { content, name, level, encoder } = first!.record.set;
    return { uid: setUid(dataset, first!.record), datasetId, content, name, level, encoder, geometry: '{}' };
  });
  const setIds = await ensureRows(db, 'FeatureSet', sets);
  // A set whose every bag is being read anew is what they now say it is.
  for (const { uid, level, encoder = null } of sets)
    await db.$executeRaw`
      UPDATE "FeatureSet" SET "level" = ${level}, "encoder" = ${encoder}
      WHERE "uid" = ${uid} AND NOT EXISTS (SELECT 1 FROM "Bag" WHERE "featureSetId" = "FeatureSet"."id")`;

  const folderOf = ({ record, files }: NewBag): string => record.batchFolder ?? dirname(files[0]!.path);
  const batches = new Map(
    [...groupBy(bags, folderOf).keys()].map((folder) => {
      const name = batchName(folder);
      return [folder, { uid: digest(source.uid, name), datasetId, sourceId: source.id, name }];
    }),
  );
  const batchIds = await ensureRows(db, 'FeatureBatch', [...batches.values()]);

  const rows = bySet.flatMap((members, index) =>
    members.map((bag) => {
      const { record, uid, fileId, ownerId, files } = bag;
      const { shape } = record.tensors[0];
      const isFeatures = record.set.content === 'FEATURES';
      return {
        ...{ uid, datasetId, fileId, ownerId, shadowed: false },
        featureSetId: setIds.get(sets[index]!.uid),
        batchId: batchIds.get(batches.get(folderOf(bag))!.uid),
        content: record.set.content,
        name: record.owner.name,
        condition: record.condition,
        rowCount: isFeatures && isSingleVector(shape) ? 1 : shape[0],
        // The width of patches is the second axis from the end.
        width: (isFeatures ? shape.at(-1) : record.set.content === 'IMAGES' && shape.at(-2)) || null,
        geometry: JSON.stringify(record.geometry),
        location: JSON.stringify({ files, tensors: record.tensors } satisfies BagLocation),
      };
    }),
  );
  await insertRows(db, 'Bag', rows);
}

/** Marks the sets that have bags in these files, or without files all sets, as changed. */
export async function reviseSets(db: Db, dataset: DatasetRow, fileIds?: number[]): Promise<void> {
  const among = fileIds
    ? sql`"id" IN (SELECT "featureSetId" FROM "Bag" WHERE ${columnIn('fileId', fileIds)})`
    : ALWAYS;
  await db.$executeRaw`UPDATE "FeatureSet" SET "revision" = ${randomUUID()} WHERE "datasetId" = ${dataset.id} AND ${among}`;
}

/** Of the files that claim each of these bags, shows one that is there and readable, and then the first by path. */
export async function electBags(db: Db, uids: string[]): Promise<void> {
  if (uids.length === 0) return;
  type Claim = { id: number; uid: string; shadowed: number; rank: number; path: string };
  const claims = await selectBulk<Claim>(
    db,
    ['id', 'uid', 'shadowed', 'rank', 'path'],
    sql`SELECT b."id", "uid", "shadowed", "path",
          CASE WHEN "missing" THEN 2 WHEN "condition" = 'UNREADABLE' THEN 1 ELSE 0 END AS "rank"
        FROM "Bag" b JOIN "SourceFile" f ON f."id" = b."fileId"
        WHERE ${columnIn('uid', uids)}
          AND ("shadowed" OR EXISTS (SELECT 1 FROM "Bag" rival WHERE rival."uid" = b."uid" AND rival."id" <> b."id"))`,
  );
  const flipped = [...groupBy(claims, ({ uid }) => uid).values()].flatMap((rivals) =>
    rivals
      .sort((left, right) => left.rank - right.rank || compareText(left.path, right.path))
      .filter((claim, index) => Boolean(claim.shadowed) !== index > 0),
  );
  if (flipped.length === 0) return;
  await db.$executeRaw`UPDATE "Bag" SET "shadowed" = NOT "shadowed" WHERE ${columnIn(
    'id',
    flipped.map(({ id }) => id),
  )}`;
}

export async function requireBag(
  db: Db,
  uid: string,
  content: BagContent,
  orContent: BagContent = content,
): Promise<BagRow> {
  const [bag] = await db.$queryRaw<BagRow[]>`
    SELECT ${BAG_COLUMNS} FROM "Bag" t WHERE "uid" = ${uid} AND "content" IN (${content}, ${orContent}) AND NOT "shadowed" AND ${allOf([isVisibleId(db)])}`;
  if (bag) return bag;
  throw new SlidebagError(
    'NOT_FOUND',
    `No ${NOUNS[content]} the id "${uid}".`,
    'Take ids and URLs from a GraphQL query.',
  );
}

const locations = new WeakMap<object, BagLocation>();

/** Parsed once for each row, since several fields of a query read it. */
export function locationOf(bag: Pick<BagRow, 'location'>): BagLocation {
  if (!locations.has(bag)) locations.set(bag, JSON.parse(bag.location) as BagLocation);
  return locations.get(bag)!;
}

/** Looks at each of their files once, within a deadline. */
export const stampsOfBags = (bags: Pick<BagRow, 'location'>[]): Promise<Stamps> =>
  stampsAt(bags.flatMap((bag) => locationOf(bag).files.map(({ path }) => path)));

export const statusOf = (bag: BagRow): BagStatus =>
  isServable(bag) ? ((bag.drift as BagStatus | null) ?? bag.importedStatus) : bag.importedStatus;

export const isServable = ({ importedStatus }: Pick<BagRow, 'importedStatus'>): boolean =>
  importedStatus === 'READY' || importedStatus === 'EMPTY';

/** A stale result still holds what it held, which is all that a snapshot or a checksum asks. */
export const despiteStaleness = <Bag extends Pick<BagRow, 'importedStatus'>>(bag: Bag): Bag =>
  bag.importedStatus === 'STALE' ? { ...bag, importedStatus: 'READY' } : bag;

export const isReadable = (bag: Pick<BagRow, 'importedStatus'>): boolean => isServable(despiteStaleness(bag));

/** Throws, with the reason, when the last import found the bag unfit to serve. */
export async function servable(
  db: Db,
  bag: Pick<BagRow, 'uid' | 'name' | 'location' | 'importedStatus'>,
): Promise<LocatedBag> {
  const location = locationOf(bag);
  if (isServable(bag)) return { uid: bag.uid, name: bag.name, location };
  const { path } = location.files[0]!;
  const what = `${location.tensors[0].name === 'annotations' ? 'annotation file' : 'bag'} of ${bag.name}`;
  if (bag.importedStatus === 'MISSING') {
    const cause = `At the last import, ${path} was not there or no longer listed.`;
    throw new SlidebagError(
      'FILE_MISSING',
      `The ${what} is missing. ${cause} Restore it, then import again.`,
    );
  }
  const problem = await db.problem.findFirst({
    where: {
      about: bag.uid,
      severity: 'ERROR',
      code: bag.importedStatus === 'STALE' ? 'STALE_RESULT' : undefined,
    },
    orderBy: { uid: 'asc' },
  });
  if (problem?.code === 'STALE_RESULT') throw new SlidebagError('STALE_RESULT', problem.message);
  const reason = problem?.message ?? 'Import its source again to learn why.';
  throw new SlidebagError(
    (problem?.code ?? 'DUPLICATE') as Code,
    `The ${what} in ${path} cannot be served. ${reason}`,
  );
}

/** The status that a failed read shows a bag to have. */
export const DRIFT_OF: Partial<Record<Code, BagStatus>> = {
  FILE_MISSING: 'MISSING',
  FILE_UNAVAILABLE: 'MISSING',
  FILE_CHANGED: 'CHANGED',
  SOURCE_CHANGED: 'CHANGED',
  FILE_UNREADABLE: 'UNREADABLE',
};
