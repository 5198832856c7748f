import { unique } from '../collections.js';
import { digest } from '../digest.js';
import type { StampedFile } from '../formats/file-stamp.js';
import { error, type Findings } from '../layouts/records.js';
import { bagUid, electBags, insertBags } from './bags.js';
import { columnIn, deleteIn, insertRows } from './bulk.js';
import { idCounter, selectBulk } from './dialect.js';
import { namedSubject, RANK, type Contradiction } from './hierarchy.js';
import { insertProblems, type NewProblem } from './problems.js';
import type { DatasetRow, SourceFileRow, SourceRow } from './rows.js';
import { sql, type Db, type Sql } from './sql.js';
import { pruneSubjects, settleSubjects } from './subjects.js';

export type KnownFile = Omit<SourceFileRow, 'sourceId' | 'layout' | 'skipped'>;

/** The outcome of reading one unit. */
export interface ReadFile {
  key: string;
  layout: string;
  signature: string;
  /** The main file comes first. */
  stamps: StampedFile[];
  links: string[];
  findings: Findings;
}

export interface Changes {
  added: number;
  changed: number;
  removed: number;
  contradictions: Contradiction[];
}

export interface Target {
  dataset: DatasetRow;
  source: SourceRow;
  batchName: (folder: string) => string;
}

export const knownFiles = (db: Db, source: SourceRow): Promise<KnownFile[]> =>
  selectBulk<KnownFile>(
    db,
    ['id', 'key', 'path', 'signature', 'links', 'itemCount', 'missing', 'memo'],
    sql`SELECT * FROM "SourceFile" WHERE "sourceId" = ${source.id}`,
  );

const column = async <Value>(db: Db, query: Sql): Promise<Value[]> =>
  (await selectBulk<{ value: Value }>(db, ['value'], query)).map(({ value }) => value);

const bagUidsIn = (db: Db, fileIds: number[]): Promise<string[]> =>
  column(db, sql`SELECT "uid" AS value FROM "Bag" WHERE ${columnIn('fileId', fileIds)}`);

/** Deletes what files yielded, and tells what that was. */
async function clear(db: Db, fileIds: number[]): Promise<{ itemUids: string[]; subjectIds: number[] }> {
  if (fileIds.length === 0) return { itemUids: [], subjectIds: [] };
  const ofFiles = columnIn('fileId', fileIds);
  const itemUids = await column<string>(
    db,
    sql`SELECT "uid" AS value FROM "Bag" WHERE ${ofFiles}
        UNION SELECT "uid" FROM "TextAnnotation" WHERE ${ofFiles} UNION SELECT "uid" FROM "Cohort" WHERE ${ofFiles}`,
  );
  const subjectIds = await column<number>(
    db,
    sql`SELECT "ownerId" AS value FROM "Bag" WHERE ${ofFiles}
        UNION SELECT "subjectId" FROM "TextAnnotation" WHERE ${ofFiles} UNION SELECT "subjectId" FROM "Mention" WHERE ${ofFiles}`,
  );
  for (const table of ['Bag', 'TextAnnotation', 'Cohort', 'Mention', 'Problem'] as const)
    await deleteIn(db, table, 'fileId', fileIds);
  return { itemUids, subjectIds };
}

const countItems = ({ bags, texts, cohorts }: Findings): number =>
  bags.length + texts.length + cohorts.length;

/** A file that yields nothing but errors keeps its earlier bags, so that their ids still answer. */
const isFailure = (findings: Findings): boolean =>
  countItems(findings) === 0 && findings.problems.some(({ severity }) => severity === 'ERROR');

/** A cohort's name belongs to the file that had it first, unless that file is gone. */
async function refuseTakenCohortNames(
  db: Db,
  dataset: DatasetRow,
  files: (ReadFile & { id: number })[],
): Promise<void> {
  for (const file of files.filter(({ findings }) => findings.cohorts.length > 0)) {
    const { findings } = file;
    const names = findings.cohorts.map(({ name }) => name);
    const holder = await db.cohort.findFirst({
      where: { datasetId: dataset.id, name: { in: names } },
      include: { file: true },
    });
    if (!holder || holder.fileId === file.id || holder.file?.missing) continue;
    const message = `The cohort "${holder.name}" exists${holder.file ? `, from ${holder.file.path}` : ''}. Import this file with --name.`;
    file.findings = {
      ...findings,
      cohorts: [],
      problems: [{ path: file.stamps[0]!.path, ...error('DUPLICATE', message) }],
    };
    file.signature = '';
  }
}

/** Replaces all that these files yielded before with what they yield now. */
export async function storeFiles(
  db: Db,
  { dataset, source, batchName }: Target,
  read: ReadFile[],
): Promise<Changes> {
  const earlier = await selectBulk<SourceFileRow>(
    db,
    ['id', 'key', 'itemCount'],
    sql`SELECT * FROM "SourceFile" WHERE "sourceId" = ${source.id} AND ${columnIn(
      'key',
      read.map(({ key }) => key),
    )}`,
  );
  const before = new Map(earlier.map((file) => [file.key, file]));
  const nextId = await idCounter(db, 'SourceFile');
  const files = read.map((file) => ({ ...file, id: before.get(file.key)?.id ?? nextId() }));
  await refuseTakenCohortNames(db, dataset, files);

  const failed = files.filter(({ key, findings }) => before.get(key)?.itemCount && isFailure(findings));
  const failedIds = new Set(failed.map(({ id }) => id));
  const intact = files.filter(({ id }) => !failedIds.has(id));
  const cleared = await clear(
    db,
    earlier.map(({ id }) => id).filter((id) => !failedIds.has(id)),
  );
  await insertRows(
    db,
    'SourceFile',
    files.map(({ id, key, layout, signature, stamps, links, findings }) => ({
      ...{
        id,
        key,
        signature,
        sourceId: source.id,
        path: stamps[0]!.path,
        missing: false,
        skipped: findings.skipped,
      },
      layout: findings.layout ?? layout,
      links: JSON.stringify(links),
      itemCount: failedIds.has(id) ? before.get(key)!.itemCount : countItems(findings),
      memo: JSON.stringify(findings.memo),
    })),
    'id',
  );

  const each = <Item>(pick: (findings: Findings) => Item[]) =>
    intact.flatMap((file) => pick(file.findings).map((record) => ({ record, file, fileId: file.id })));
  const bags = each(({ bags }) => bags).map((bag) => ({
    ...bag,
    uid: bagUid(dataset, bag.record),
    owner: namedSubject(dataset.name, bag.record.owner),
  }));
  const texts = each(({ texts }) => texts).map((text) => ({
    ...text,
    owner: namedSubject(dataset.name, text.record.owner),
  }));
  const settled = await settleSubjects(db, dataset, {
    named: [...bags, ...texts].map(({ owner }) => owner),
    affectedIds: cleared.subjectIds,
    mentions: each(({ mentions }) => mentions).map(({ record, fileId }) => ({
      ...record,
      fileId,
      subject: namedSubject(dataset.name, record),
      rank: record.hint ? RANK.hint : RANK.stated,
    })),
  });

  const bagRows = bags.map(({ record, uid, fileId, owner, file }) => ({
    ...{ record, uid, fileId, ownerId: settled.idOf(owner) },
    files: file.stamps.filter(
      ({ path }, index) => index === 0 || record.tensors.some((tensor) => tensor.path === path),
    ),
  }));
  await insertBags(db, dataset, source, bagRows, batchName);
  const textRows = texts.map(({ record: { name, text }, owner, file, fileId }) => ({
    ...{ name, text, fileId, datasetId: dataset.id, subjectId: settled.idOf(owner) },
    uid: digest(owner.uid, name, source.uid, file.key),
  }));
  await insertRows(db, 'TextAnnotation', textRows, 'uid');
  const cohortRows = each(({ cohorts }) => cohorts).map(({ record: { name, level, members }, fileId }) => ({
    ...{ name, level, fileId, datasetId: dataset.id, filter: JSON.stringify({ names: members }) },
    uid: digest(dataset.name, 'COHORT', name),
  }));
  await insertRows(db, 'Cohort', cohortRows, 'uid');

  const at = { origin: 'file', sourceId: source.id } as const;
  const problems: NewProblem[] = [
    ...each(({ problems }) => problems).map(({ record, fileId }) => ({ ...record, ...at, fileId })),
    ...bags.flatMap(({ record, uid, file, fileId }) =>
      record.flaws.map((flaw) => ({ ...flaw, ...at, fileId, about: uid, path: file.stamps[0]!.path })),
    ),
  ];
  const touchedUids = [...cleared.itemUids, ...bags.map(({ uid }) => uid)];
  for (const { id, findings } of failed) {
    await deleteIn(db, 'Problem', 'fileId', [id]);
    await db.bag.updateMany({ where: { fileId: id }, data: { condition: 'UNREADABLE', drift: null } });
    const uids = await bagUidsIn(db, [id]);
    touchedUids.push(...uids);
    problems.push(
      ...findings.problems.map((problem) => ({
        ...problem,
        ...at,
        fileId: id,
        about: uids.length === 1 ? uids[0] : undefined,
      })),
    );
  }
  await insertProblems(db, dataset, problems);
  await electBags(db, unique(touchedUids));
  await pruneSubjects(db, settled.loosened);

  const old = new Set(cleared.itemUids);
  const current = [...bags, ...textRows, ...cohortRows].map(({ uid }) => uid);
  const kept = new Set(current.filter((uid) => old.has(uid))).size;
  const broken = failed.reduce((count, { key }) => count + before.get(key)!.itemCount, 0);
  return {
    added: current.length - kept,
    changed: kept + broken,
    removed: old.size - kept,
    contradictions: settled.contradictions,
  };
}

/** Deletes nothing: the bags keep their ids, and are ready again when their files return. */
export async function setMissing(db: Db, fileIds: number[], missing: boolean): Promise<void> {
  if (fileIds.length === 0) return;
  await db.$executeRaw`UPDATE "SourceFile" SET "missing" = ${missing} WHERE ${columnIn('id', fileIds)}`;
  await electBags(db, await bagUidsIn(db, fileIds));
}

export async function deleteFiles(db: Db, dataset: DatasetRow, fileIds: number[]): Promise<void> {
  if (fileIds.length === 0) return;
  const { itemUids, subjectIds } = await clear(db, fileIds);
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
        WHERE heir."uid" = b."uid" AND h."sourceId" + 0 = f."sourceId" AND NOT h."missing"))`;
}

export async function clearDrift(db: Db, source: SourceRow): Promise<void> {
  await db.$executeRaw`
    UPDATE "Bag" SET "drift" = NULL
    WHERE "drift" IS NOT NULL AND "batchId" IN (SELECT "id" FROM "FeatureBatch" WHERE "sourceId" = ${source.id})`;
}
