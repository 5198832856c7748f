/* Whole-dataset reads, for work that looks at every member at once. */
import { SlidebagError } from '../../base/errors.js';
import type { SubjectLevel } from '../../domain/records.js';
import { allDigits, isIn, listTable, selectBulk, selectIds, unindexed } from '../db/dialect.js';
import { ALWAYS, type Db, sql, type Sql } from '../db/sql.js';
import { BAG_COLUMNS, IS_INPUT } from '../records/bags.js';
import type { BagRow, DatasetRow, FeatureSetRow, SubjectRow, TextRow } from '../rows.js';
import { CHECKED_COLUMNS, CHECKED_FIELDS, type CheckedBag } from '../scans/checks.js';
import { findAttribute, ofKeys } from './attribute-filter.js';
import type { SubjectFilter } from './filter-types.js';
import { matchingIds, subjectCondition } from './filters.js';
import { isShownText } from './texts.js';

export type Member = Pick<SubjectRow, 'id' | 'name' | 'placeholder' | 'patientId' | 'specimenId'> & {
  level: SubjectLevel;
};

/** An annotation file alone makes no member. TRIDENT outlines the tissue of slides that never get features. */
async function isMemberIn(db: Db, dataset: DatasetRow): Promise<Sql> {
  const hasAnnotations = await db.featureSet.count({
    where: { datasetId: dataset.id, content: 'ANNOTATIONS' },
  });
  if (!hasAnnotations) return ALWAYS;
  return sql`EXISTS (
    SELECT 1 FROM "Subject" o WHERE o."patientId" = s."patientId" AND s."id" IN (o."id", o."specimenId", o."patientId") AND (
      EXISTS (SELECT 1 FROM "Bag" WHERE "ownerId" = o."id" AND "content" <> 'ANNOTATIONS')
      OR EXISTS (SELECT 1 FROM "Mention" WHERE "subjectId" = o."id")
      OR EXISTS (SELECT 1 FROM "TextAnnotation" WHERE "subjectId" = o."id")))`;
}

export async function membersOf(db: Db, dataset: DatasetRow): Promise<Member[]> {
  const members = await selectBulk<Member>(
    db,
    ['id', 'level', 'name', 'placeholder', 'patientId', 'specimenId'],
    sql`SELECT * FROM "Subject" s WHERE "datasetId" = ${dataset.id} AND ${await isMemberIn(db, dataset)} ORDER BY "level", "name", "id"`,
  );
  for (const member of members) member.placeholder = Boolean(member.placeholder);
  return members;
}

export async function idsMatching(db: Db, level: SubjectLevel, filter: SubjectFilter): Promise<number[]> {
  return selectIds(db, await matchingIds(db, level, filter));
}

/** Quick for a few ids, however many subjects match. */
export async function idsAmong(
  db: Db,
  level: SubjectLevel,
  filter: SubjectFilter,
  ids: number[],
): Promise<Set<number>> {
  const query = sql`SELECT t."id" FROM ${listTable(ids)} listed CROSS JOIN "Subject" t
    WHERE t."id" = listed.value AND ${await subjectCondition(db, level, filter, 'probe')}`;
  return new Set(await selectIds(db, query));
}

/** By the id of the subject that has the value itself. */
export async function ownValues(
  db: Db,
  dataset: DatasetRow,
  attribute: string,
): Promise<Map<number, string | number>> {
  const ids = (await findAttribute(db, attribute, dataset.name)).flatMap((key) => key.ids);
  const rows = await selectBulk<{ subjectId: number; text: string | null; number: string }>(
    db,
    ['subjectId', 'text', 'number'],
    sql`SELECT "subjectId", "text", ${allDigits(sql`"number"`)} AS "number" FROM "AttributeValue" v WHERE ${ofKeys(ids)}`,
  );
  return new Map(rows.map(({ subjectId, text, number }) => [subjectId, text ?? Number(number)]));
}

/** Empty where the dataset has no such attribute. */
export const ownValuesIfAny: typeof ownValues = (db, dataset, attribute) =>
  ownValues(db, dataset, attribute).catch((error: unknown) => {
    if (error instanceof SlidebagError && error.code === 'NOT_FOUND') return new Map<number, number>();
    throw error;
  });

export const textsOf = (
  db: Db,
  dataset: DatasetRow,
): Promise<Pick<TextRow, 'subjectId' | 'name' | 'text'>[]> =>
  selectBulk<TextRow>(
    db,
    ['subjectId', 'name', 'text'],
    sql`SELECT * FROM "TextAnnotation" t WHERE "datasetId" = ${dataset.id} AND ${isShownText(sql`t`)} ORDER BY "id"`,
  );

export type MemberBag = CheckedBag & {
  geometry: string;
  /** The code of a problem that makes it unfit for training, although it can be served. */
  flaw: string | null;
  /** JSON, for a stale result. */
  stale: string | null;
};

function bagsWhere(db: Db, condition: Sql): Promise<MemberBag[]> {
  return selectBulk<MemberBag>(
    db,
    [...CHECKED_COLUMNS, 'geometry', 'flaw', 'stale'],
    sql`SELECT ${CHECKED_FIELDS}, f."stale",
          (SELECT MIN("code") FROM "Problem" WHERE "about" = t."uid" AND "code" IN ('NON_FINITE', 'WIDTH_MISMATCH')) AS "flaw"
        FROM "Bag" t JOIN "SourceFile" f ON f."id" = t."fileId" LEFT JOIN "BagScan" c ON c."bagId" = t."id"
        WHERE NOT t."shadowed" AND ${condition} ORDER BY t."name", t."id"`,
  );
}

export const bagsOfSet = (db: Db, set: FeatureSetRow): Promise<MemberBag[]> =>
  bagsWhere(db, sql`t."featureSetId" = ${set.id}`);

export const bagsOfOwner = (db: Db, set: FeatureSetRow, ownerId: number): Promise<MemberBag[]> =>
  bagsWhere(db, sql`t."ownerId" = ${ownerId} AND ${unindexed(sql`t."featureSetId"`)} = ${set.id}`);

export const bagsOfDataset = (db: Db, dataset: DatasetRow): Promise<MemberBag[]> =>
  bagsWhere(db, sql`t."datasetId" = ${dataset.id}`);

export const bagsWithIds = (db: Db, uids: string[]): Promise<MemberBag[]> =>
  bagsWhere(db, isIn(sql`t."uid"`, uids));

export const setsOf = (db: Db, dataset: DatasetRow): Promise<FeatureSetRow[]> =>
  db.featureSet.findMany({ where: { datasetId: dataset.id }, orderBy: { name: 'asc' } });

/** The levels whose subjects own bags: of one set, or of any. */
export async function ownerLevels(db: Db, dataset: DatasetRow, set?: FeatureSetRow): Promise<SubjectLevel[]> {
  const among = set ? sql`b."featureSetId" = ${set.id}` : sql`b."datasetId" = ${dataset.id} AND ${IS_INPUT}`;
  const rows = await db.$queryRaw<{ level: SubjectLevel }[]>`
    SELECT DISTINCT s."level" FROM "Bag" b CROSS JOIN "Subject" s WHERE ${among} AND s."id" = b."ownerId"`;
  return rows.map(({ level }) => level);
}

const VECTOR_COLUMNS = [
  'id',
  'name',
  'ownerId',
  'fileId',
  'rowCount',
  'width',
  'location',
  'importedStatus',
  'drift',
] as const;

export type VectorBag = Pick<BagRow, (typeof VECTOR_COLUMNS)[number]>;

/** The next bags of a set by name. */
export const vectorBags = (db: Db, set: FeatureSetRow, after: string, count: number): Promise<VectorBag[]> =>
  selectBulk<VectorBag>(
    db,
    VECTOR_COLUMNS,
    sql`SELECT ${BAG_COLUMNS} FROM "Bag" t WHERE "featureSetId" = ${set.id} AND "name" > ${after} AND NOT "shadowed" ORDER BY "name" LIMIT ${count}`,
  );

/** All claims of these slides to a whole-slide file. */
export const slideFilesOf = (db: Db, slideIds: readonly number[]): Promise<MemberBag[]> =>
  bagsWhere(db, sql`t."content" = 'SLIDE_FILE' AND ${isIn(sql`t."ownerId"`, slideIds)}`);

export const hasAnySet = async (db: Db): Promise<boolean> => (await db.featureSet.count()) > 0;
