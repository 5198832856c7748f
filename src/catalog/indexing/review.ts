/* What can only be judged across files. It runs at the end of every import, and starts from nothing each time. */
import { counted, groupBy, someOf } from '../../base/collections.js';
import { holdsRegions } from '../../domain/feature-bag.js';
import { type Geometry, sharedGeometry } from '../../domain/geometry.js';
import { error, warning } from '../../domain/records.js';
import { type Db, sql, type Sql } from '../db/sql.js';
import { reviewExposure } from '../predictions/review.js';
import { locationOf, reviseSets } from '../records/bags.js';
import { unknownCohortNames } from '../records/cohorts.js';
import { insertProblems, type NewProblem } from '../records/problems.js';
import { reviewResults } from '../results/mark-stale.js';
import type { DatasetRow, FeatureSetRow } from '../rows.js';
import { annotationFindings } from './annotation-review.js';
import { dropUnusedAttributeKeys } from './attribute-index.js';
import { reviewEdits } from './hidden-values.js';
import { rejoinSlides } from './slide-joins.js';
import { joinTileLabels } from './tile-labels.js';

type Finding = Omit<NewProblem, 'origin'>;

interface BagFile {
  uid: string;
  name: string;
  set: string;
  width: number;
  path: string;
  sourceId: number;
}

function bagFiles(db: Db, condition: Sql): Promise<BagFile[]> {
  return db.$queryRaw`
    SELECT b."uid", b."name", s."name" AS "set", b."width", f."path", f."sourceId"
    FROM "Bag" b JOIN "SourceFile" f ON f."id" = b."fileId" JOIN "FeatureSet" s ON s."id" = b."featureSetId"
    WHERE ${condition} ORDER BY f."path"`;
}

async function conflicts(db: Db, dataset: DatasetRow): Promise<Finding[]> {
  const claims = await bagFiles(
    db,
    sql`NOT f."missing" AND b."condition" <> 'UNREADABLE'
        AND b."uid" IN (SELECT "uid" FROM "Bag" WHERE "datasetId" = ${dataset.id} AND "shadowed")`,
  );
  const contested = [...groupBy(claims, ({ uid }) => uid).values()].filter((rivals) => rivals.length > 1);
  return contested.flatMap((rivals) =>
    rivals.map((claim) => {
      const others = someOf(rivals.filter((rival) => rival !== claim).map(({ path }) => path));
      const isOneFile = rivals.every(({ path }) => path === claim.path);
      const cause = `${isOneFile ? 'Another entry of the file' : others} also gives the bag of ${claim.name} in "${claim.set}", so neither is served.`;
      const remedy = isOneFile
        ? 'Remove or rename one of them.'
        : 'Remove one of the files or sources, or import one source under another --name.';
      return {
        about: claim.uid,
        sourceId: claim.sourceId,
        path: claim.path,
        ...error('DUPLICATE', cause, remedy),
      };
    }),
  );
}

/** A large set is read anew in several transactions, so its first bag tells whether it still has regions. */
async function reviseLevel(db: Db, { id, content, level }: FeatureSetRow): Promise<void> {
  if (content !== 'FEATURES' || !['PATCH', 'REGION'].includes(level)) return;
  const [first] = await db.$queryRaw<{ location: string }[]>`
    SELECT "location" FROM "Bag" WHERE "featureSetId" = ${id} AND "rowCount" > 0 ORDER BY "name", "uid" LIMIT 1`;
  const now = first && (holdsRegions(locationOf(first).tensors[0].shape) ? 'REGION' : 'PATCH');
  if (now && now !== level) await db.$executeRaw`UPDATE "FeatureSet" SET "level" = ${now} WHERE "id" = ${id}`;
}

/** A set's width is that of most of its bags, and in a tie the larger. */
async function describeSet(db: Db, set: FeatureSetRow): Promise<Finding[]> {
  const shown = sql`b."featureSetId" = ${set.id} AND NOT b."shadowed" AND b."rowCount" > 0`;
  const kinds = await db.$queryRaw<{ width: number | null; geometry: string; bags: number }[]>`
    SELECT "width", "geometry", COUNT(*) AS bags FROM "Bag" b WHERE ${shown} GROUP BY "width", "geometry"`;
  const [usual, odd] = [...groupBy(kinds, ({ width }) => width)]
    .flatMap(([width, same]) =>
      width ? [{ width, bags: same.reduce((count, { bags }) => count + Number(bags), 0) }] : [],
    )
    .sort((left, right) => right.bags - left.bags || right.width - left.width);
  const width = usual?.width ?? null;
  const geometry = JSON.stringify(sharedGeometry(kinds.map((kind) => JSON.parse(kind.geometry) as Geometry)));
  await db.$executeRaw`UPDATE "FeatureSet" SET "width" = ${width}, "geometry" = ${geometry} WHERE "id" = ${set.id}`;
  if (!usual || !odd) return [];

  return (await bagFiles(db, sql`${shown} AND b."width" <> ${width}`)).map((bag) => {
    const cause = `The bag of ${bag.name} is ${bag.width} wide, and "${set.name}" is ${width} wide in ${counted(usual.bags, 'bag')}.`;
    const remedy = 'Extract it again with the same settings, or move it to a folder of its own.';
    return {
      about: bag.uid,
      sourceId: bag.sourceId,
      path: bag.path,
      ...error('WIDTH_MISMATCH', cause, remedy),
    };
  });
}

async function missingFiles(db: Db, dataset: DatasetRow): Promise<Finding[]> {
  const files = await db.$queryRaw<{ sourceId: number; source: string; path: string }[]>`
    SELECT s."id" AS "sourceId", s."path" AS source, f."path" FROM "Source" s JOIN "SourceFile" f ON f."sourceId" = s."id"
    WHERE s."datasetId" = ${dataset.id} AND f."missing" ORDER BY f."path"`;
  return [...groupBy(files, ({ sourceId }) => sourceId)].map(([sourceId, gone]) => {
    const cause = `Gone, or no longer listed, since an earlier import: ${someOf(
      gone.map(({ path }) => path),
      3,
    )}. Nothing was deleted.`;
    const remedy =
      'Restore or mount the files and import again, use "slidebag source move" if they moved, or import with --prune to forget them.';
    return {
      sourceId,
      path: gone.length === 1 ? gone[0]!.path : gone[0]!.source,
      ...error('FILE_MISSING', cause, remedy),
    };
  });
}

async function unknownMembers(db: Db, dataset: DatasetRow): Promise<Finding[]> {
  const cohorts = await db.$queryRaw<{ id: number; name: string; path: string; sourceId: number }[]>`
    SELECT c."id", c."name", f."path", f."sourceId" FROM "Cohort" c JOIN "SourceFile" f ON f."id" = c."fileId"
    WHERE c."datasetId" = ${dataset.id}`;
  const unknown = await unknownCohortNames(
    db,
    cohorts.map(({ id }) => id),
  );
  return cohorts.flatMap(({ id, name, path, sourceId }) => {
    const names = unknown.get(id) ?? [];
    const cause = `The cohort "${name}" lists ${counted(names.length, 'specimen')} that the dataset does not have: ${someOf(names)}.`;
    const remedy = 'Import their features, or correct the ids.';
    return names.length > 0 ? [{ sourceId, path, ...warning('UNKNOWN_NAME', cause, remedy) }] : [];
  });
}

/** Two folders of the same name make one set, and nothing in them says that they had the same encoder. */
async function setsMergedByChance(db: Db, dataset: DatasetRow): Promise<Finding[]> {
  if ((await db.source.count({ where: { datasetId: dataset.id, batches: { some: {} } } })) < 2) return [];
  const shares = await db.$queryRaw<
    { id: number; name: string; sourceId: number; path: string; options: string }[]
  >`
    SELECT DISTINCT s."id", s."name", src."id" AS "sourceId", src."path", src."options"
    FROM "FeatureSet" s CROSS JOIN "Bag" b CROSS JOIN "FeatureBatch" batch CROSS JOIN "Source" src
    WHERE s."datasetId" = ${dataset.id} AND s."encoder" IS NULL AND s."content" NOT IN ('SLIDE_FILE', 'ANNOTATIONS') AND b."featureSetId" = s."id" AND batch."id" = b."batchId" AND src."id" = batch."sourceId"
      AND NOT src."isFile" ORDER BY src."path"`;
  const merged = [...groupBy(shares, ({ id }) => id).values()].filter((same) => same.length > 1);
  return merged.flatMap((same) =>
    same
      .filter(({ options }) => !('name' in JSON.parse(options)))
      .map(({ name, sourceId, path }) => {
        const cause = `${someOf(same.map((each) => each.path))} are all in "${name}", for their folder names alone.`;
        const remedy =
          'Import each with --name: the same one if they had the same encoder, and else different ones.';
        return { sourceId, path, ...warning('AMBIGUOUS', cause, remedy) };
      }),
  );
}

export async function reviewDataset(db: Db, dataset: DatasetRow): Promise<void> {
  await reviseSets(db, dataset);
  await rejoinSlides(db, dataset);
  await reviewResults(db, dataset);
  await reviewExposure(db, dataset);
  await reviewEdits(db, dataset);
  await dropUnusedAttributeKeys(db, dataset);
  await db.$executeRaw`DELETE FROM "Problem" WHERE "datasetId" = ${dataset.id} AND "origin" = 'review'`;
  await db.$executeRaw`
    DELETE FROM "FeatureSet" WHERE "datasetId" = ${dataset.id}
    AND NOT EXISTS (SELECT 1 FROM "Bag" WHERE "featureSetId" = "FeatureSet"."id")`;
  await db.$executeRaw`
    DELETE FROM "FeatureBatch" WHERE "datasetId" = ${dataset.id}
    AND NOT EXISTS (SELECT 1 FROM "Bag" WHERE "batchId" = "FeatureBatch"."id")`;

  const findings = [
    await conflicts(db, dataset),
    await missingFiles(db, dataset),
    await unknownMembers(db, dataset),
    await setsMergedByChance(db, dataset),
    await joinTileLabels(db, dataset),
    await annotationFindings(db, dataset),
  ];
  const sets = await db.$queryRaw<
    FeatureSetRow[]
  >`SELECT * FROM "FeatureSet" WHERE "datasetId" = ${dataset.id}`;
  for (const set of sets) {
    await reviseLevel(db, set);
    findings.push(await describeSet(db, set));
  }
  await insertProblems(
    db,
    dataset,
    findings.flat().map((finding) => ({ ...finding, origin: 'review' })),
  );
}
