/* Joins that depend on what else the dataset holds. They are made again after every import, in whatever order. */
import { groupBy, unique } from '../../base/collections.js';
import { withoutUuid } from '../../domain/names.js';
import { deleteIn } from '../db/bulk.js';
import { isIn, selectBulk } from '../db/dialect.js';
import { sql, type Db, type Sql } from '../db/sql.js';
import type { DatasetRow, MentionRow } from '../rows.js';
import { namedSubject, RANK } from './hierarchy.js';
import { mentionsBy } from './mentions.js';
import { rejoinSamples } from './sample-joins.js';
import { pruneSubjects, settleSubjects } from './subjects.js';

type Written = MentionRow & { written: string; name: string };

const writtenMentions = (db: Db, dataset: DatasetRow): Promise<Written[]> =>
  selectBulk<Written>(
    db,
    ['id', 'subjectId', 'written', 'name'],
    sql`SELECT m."id", m."subjectId", m."written", s."name" FROM "Mention" m CROSS JOIN "Subject" s
        WHERE m."written" IS NOT NULL AND s."id" = m."subjectId" AND s."datasetId" = ${dataset.id} AND s."level" = 'SLIDE'`,
  );

const ofTcga = (dataset: DatasetRow): Sql =>
  sql`"datasetId" = ${dataset.id} AND "name" >= 'TCGA-' AND "name" < 'TCGA.'`;

/** Maps a TCGA name as a table has it to the slide that it means, with or without its UUID, if that is unique. */
async function slideResolver(
  db: Db,
  dataset: DatasetRow,
  written: string[],
): Promise<(name: string) => string> {
  const owners = await selectBulk<{ name: string }>(
    db,
    ['name'],
    sql`SELECT DISTINCT "name" FROM "Bag" WHERE ${ofTcga(dataset)} AND "content" <> 'ANNOTATIONS'`,
  );
  const withFeatures = groupBy(
    owners.map(({ name }) => name),
    withoutUuid,
  );
  const inTables = groupBy(
    unique(written).filter((name) => name !== withoutUuid(name)),
    withoutUuid,
  );
  return (name) => {
    const short = withoutUuid(name);
    const stored = withFeatures.get(short) ?? [];
    if (stored.includes(name)) return name;
    if (name !== short) return stored.includes(short) && inTables.get(short)?.length === 1 ? short : name;
    const candidates = stored.length > 0 ? stored : (inTables.get(short) ?? []);
    return candidates.length === 1 ? candidates[0]! : name;
  };
}

/** For names that are about to be stored. */
export async function resolverFor(
  db: Db,
  dataset: DatasetRow,
  names: string[],
): Promise<(name: string) => string> {
  if (names.length === 0) return (name) => name;
  return slideResolver(db, dataset, [
    ...names,
    ...(await writtenMentions(db, dataset)).map(({ written }) => written),
  ]);
}

async function rejoinTcgaNames(db: Db, dataset: DatasetRow): Promise<void> {
  const all = await writtenMentions(db, dataset);
  if (all.length === 0) return;
  const resolve = await slideResolver(
    db,
    dataset,
    all.map(({ written }) => written),
  );
  const astray = all.filter(({ written, name }) => resolve(written) !== name).map(({ id }) => id);
  if (astray.length === 0) return;

  const rows = await mentionsBy(db, 'id', astray);
  await deleteIn(db, 'Mention', 'id', astray);
  const mentions = rows.map((row) => ({
    ...row,
    subject: namedSubject(dataset, { level: 'SLIDE', name: resolve(row.written!) }),
  }));
  const settled = await settleSubjects(db, dataset, {
    mentions,
    affectedIds: rows.map(({ subjectId }) => subjectId),
  });
  const texts = await db.$queryRaw<{ id: number; fileId: number | null; subjectId: number }[]>`
    SELECT "id", "fileId", "subjectId" FROM "TextAnnotation" WHERE ${isIn(
      sql`"subjectId"`,
      rows.map(({ subjectId }) => subjectId),
    )}`;
  const targets = new Map(
    mentions.map(({ fileId, subjectId, subject }) => [`${fileId} ${subjectId}`, settled.idOf(subject)]),
  );
  for (const { id, fileId, subjectId } of texts) {
    const target = targets.get(`${fileId} ${subjectId}`);
    if (target) await db.$executeRaw`UPDATE "TextAnnotation" SET "subjectId" = ${target} WHERE "id" = ${id}`;
  }
  await pruneSubjects(db, settled.loosened);
}

/** An annotation file may be named with or without the UUID, as a table's row may. */
async function rejoinAnnotations(db: Db, dataset: DatasetRow): Promise<void> {
  const files = await selectBulk<{ id: number; name: string; ownerId: number; owner: string }>(
    db,
    ['id', 'name', 'ownerId', 'owner'],
    sql`SELECT b.*, (SELECT "name" FROM "Subject" WHERE "id" = b."ownerId") AS "owner"
        FROM "Bag" b WHERE ${ofTcga(dataset)} AND "content" = 'ANNOTATIONS'`,
  );
  const resolve = await resolverFor(
    db,
    dataset,
    files.map(({ name }) => name),
  );
  const astray = files.filter(({ name, owner }) => resolve(name) !== owner);
  if (astray.length === 0) return;
  const named = astray.map(({ name }) => namedSubject(dataset, { level: 'SLIDE', name: resolve(name) }));
  const affectedIds = astray.map(({ ownerId }) => ownerId);
  const settled = await settleSubjects(db, dataset, { mentions: [], affectedIds, named });
  for (const [index, { id }] of astray.entries())
    await db.$executeRaw`UPDATE "Bag" SET "ownerId" = ${settled.idOf(named[index]!)} WHERE "id" = ${id}`;
  await pruneSubjects(db, [...affectedIds, ...settled.loosened]);
}

/** A table of patients alone takes a slide that is named like a patient for that patient's. Likewise for specimens. */
async function rejoinNamesakes(db: Db, dataset: DatasetRow): Promise<void> {
  type Pair = { id: number; fileId: number; subjectId: number; name: string; level: string; place: string };
  const wanted = await selectBulk<Pair>(
    db,
    ['fileId', 'subjectId', 'name', 'level', 'place'],
    sql`SELECT m."fileId", slide."id" AS "subjectId", s."name", s."level", m."place"
        FROM "Mention" m CROSS JOIN "Subject" s CROSS JOIN "Subject" slide
        WHERE m."namesake" = 'claims' AND s."id" = m."subjectId" AND s."datasetId" = ${dataset.id}
          AND slide."datasetId" = s."datasetId" AND slide."level" = 'SLIDE' AND slide."name" = s."name"
          AND EXISTS (SELECT 1 FROM "Bag" WHERE "ownerId" = slide."id")`,
  );
  const present = await selectBulk<Pair>(
    db,
    ['id', 'fileId', 'subjectId'],
    sql`SELECT m.* FROM "Mention" m CROSS JOIN "Subject" s WHERE m."namesake" = 'claimed' AND s."id" = m."subjectId" AND s."datasetId" = ${dataset.id}`,
  );
  const keyOf = ({ fileId, subjectId }: Pair): string => `${fileId} ${subjectId}`;
  const [wantedKeys, presentKeys] = [new Set(wanted.map(keyOf)), new Set(present.map(keyOf))];
  const stale = present.filter((pair) => !wantedKeys.has(keyOf(pair)));
  const mentions = wanted
    .filter((pair) => !presentKeys.has(keyOf(pair)))
    .map(({ fileId, name, level, place }) => ({
      ...{ fileId, place, rank: RANK.hint, namesake: 'claimed', [level.toLowerCase()]: name },
      subject: namedSubject(dataset, { level: 'SLIDE', name }),
    }));
  if (stale.length + mentions.length === 0) return;
  await deleteIn(
    db,
    'Mention',
    'id',
    stale.map(({ id }) => id),
  );
  await pruneSubjects(
    db,
    (await settleSubjects(db, dataset, { mentions, affectedIds: stale.map(({ subjectId }) => subjectId) }))
      .loosened,
  );
}

export async function rejoinSlides(db: Db, dataset: DatasetRow): Promise<void> {
  await rejoinTcgaNames(db, dataset);
  await rejoinAnnotations(db, dataset);
  await rejoinSamples(db, dataset);
  await rejoinNamesakes(db, dataset);
}
