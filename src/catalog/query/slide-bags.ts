/* All that the catalog has of one slide, for work that compares its bags. */
import { type Geometry, magnificationAt } from '../../domain/geometry.js';
import type { GivenGeometry, Scan } from '../../domain/lengths.js';
import { isTcgaSlide, withoutUuid } from '../../domain/names.js';
import { selectIds } from '../db/dialect.js';
import { type Db, sql } from '../db/sql.js';
import { BAG_COLUMNS, locationOf } from '../records/bags.js';
import { firstClaim, rivalPaths } from '../records/slide-files.js';
import { subjectWithId } from '../records/subjects.js';
import { inputsByResult } from '../results/rows.js';
import type { BagRow, SubjectRow } from '../rows.js';
import { type MemberBag, slideFilesOf } from './members.js';

export interface SlideBag extends BagRow {
  setName: string;
  dataset: string;
  sourcePath: string;
  derivedKind: string | null;
  /** JSON that holds what the user stated: the options of its source, or the metadata of its upload. */
  statements: string | null;
}

export interface SlideScan extends Scan {
  size?: { width: number; height: number };
  path?: string;
}

export const bagsOfSlide = (db: Db, ownerId: number): Promise<SlideBag[]> =>
  db.$queryRaw<SlideBag[]>`
    SELECT ${BAG_COLUMNS}, s."name" AS "setName", src."path" AS "sourcePath", src."derivedKind",
      (SELECT "name" FROM "Dataset" WHERE "id" = t."datasetId") AS "dataset",
      CASE WHEN src."derivedKind" = 'uploads' THEN f."metadata" ELSE src."options" END AS "statements"
    FROM "Bag" t JOIN "FeatureSet" s ON s."id" = t."featureSetId"
      JOIN "SourceFile" f ON f."id" = t."fileId" JOIN "Source" src ON src."id" = f."sourceId"
    WHERE t."ownerId" = ${ownerId} AND NOT t."shadowed" AND t."content" IN ('FEATURES', 'IMAGES', 'SCORES')
    ORDER BY s."name", t."content"`;

export const givenIn = (statements: string | null): GivenGeometry =>
  JSON.parse(statements ?? '{}') as GivenGeometry;

/** A result, the bag whose rows it has, and so on down to one that was imported, uploaded or tiled. */
export async function withOrigins(db: Db, bag: SlideBag, others: SlideBag[]): Promise<SlideBag[]> {
  const inputs = bag.derivedKind === null ? [] : (await inputsByResult(db, [bag.fileId])).get(bag.fileId);
  const origin = others.find((other) => other !== bag && inputs?.some(({ bagUid }) => bagUid === other.uid));
  return origin ? [bag, ...(await withOrigins(db, origin, others))] : [bag];
}

/** Snuffy drops the UUID from a TCGA slide's name, and the slide's file has it. */
export async function filesOfSlide(db: Db, slide: SubjectRow): Promise<MemberBag[]> {
  const own = await slideFilesOf(db, [slide.id]);
  const { name, datasetId } = slide;
  if (own.length > 0 || !isTcgaSlide(name) || withoutUuid(name) !== name) return own;
  const namesakes = await selectIds(
    db,
    sql`SELECT "id" FROM "Subject"
        WHERE "datasetId" = ${datasetId} AND "level" = 'SLIDE' AND "name" > ${`${name}.`} AND "name" < ${`${name}/`}`,
  );
  return slideFilesOf(db, namesakes);
}

/** The attribute `mpp` of the slide, or else of its specimen or patient. */
async function statedMpp(db: Db, slide: SubjectRow): Promise<number | undefined> {
  for (const id of [slide.id, slide.specimenId ?? slide.id, slide.patientId]) {
    const { attributes } = id === slide.id ? slide : await subjectWithId(db, id);
    const { mpp } = JSON.parse(attributes) as { mpp?: unknown };
    if (typeof mpp === 'number' && mpp > 0) return mpp;
  }
  return undefined;
}

/** From the slide's file, also while that is away. The attribute `mpp` overrules it. */
export async function scanOfSlide(db: Db, slide: SubjectRow): Promise<SlideScan> {
  const [claims, mpp] = [await filesOfSlide(db, slide), await statedMpp(db, slide)];
  const file = rivalPaths(claims).length > 1 ? undefined : firstClaim(claims);
  const { micronsPerPixel, magnification } = JSON.parse(file?.geometry ?? '{}') as Geometry;
  const tensor = file && locationOf(file).tensors[0];
  return {
    path: tensor?.path,
    size: tensor && { width: tensor.shape[1]!, height: tensor.shape[0]! },
    micronsPerPixel: mpp ?? micronsPerPixel?.value,
    magnification: mpp ? magnificationAt(mpp) : magnification?.value,
  };
}
