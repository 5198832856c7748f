import { unique } from '../../base/collections.js';
import { digest } from '../../base/digest.js';
import { barcodeLevel, isTcgaSlide } from '../../domain/names.js';
import { error, type Findings, type MentionRecord, type SubjectName } from '../../domain/records.js';
import type { ResultInputs } from '../../domain/result-inputs.js';
import { type StampedFile, stampedSize } from '../../storage/file-stamp.js';
import { versionOfFile } from '../../storage/file-version.js';
import { columnIn, deleteIn, insertRows } from '../db/bulk.js';
import { idCounter, selectBulk } from '../db/dialect.js';
import { type Db, sql } from '../db/sql.js';
import { storableJson } from '../db/variants.js';
import { bagUid, electBags, insertBags, reviseSets } from '../records/bags.js';
import { cohortUid } from '../records/cohorts.js';
import { insertPatchLists } from '../records/patch-lists.js';
import { insertProblems } from '../records/problems.js';
import { bagUidsIn, clearFiles } from '../records/source-files.js';
import { reviewResultsAround } from '../results/mark-stale.js';
import { inputRows, saveInputs } from '../results/rows.js';
import type { DatasetRow, SourceFileRow, SourceRow } from '../rows.js';
import { namedSubject, RANK, type SubjectKey } from './hierarchy.js';
import { firstSpecimens } from './sample-joins.js';
import { resolverFor } from './slide-joins.js';
import { pruneSubjects, settleSubjects } from './subjects.js';

/** The outcome of reading one unit. */
export interface ReadFile {
  key: string;
  layout: string;
  signature: string;
  /** The main file comes first. */
  stamps: StampedFile[];
  links: string[];
  findings: Findings;
  /** Of a result. */
  inputs?: ResultInputs;
}

export interface Changes {
  new: number;
  changed: number;
  gone: number;
}

export interface Target {
  dataset: DatasetRow;
  source: SourceRow;
  batchName: (folder: string) => string;
}

type NumberedFile = ReadFile & { id: number; before?: Pick<SourceFileRow, 'itemCount' | 'layout'> };

/** A table counts by its ids, and its texts go with those. */
function countItems({ bags, texts, cohorts, mentions }: Findings): number {
  return (
    new Set(mentions.filter(({ row }) => row).map(({ level, name }) => level + name)).size ||
    bags.length + texts.length + cohorts.length
  );
}

/** What such a file says is copied into the catalog, so no read would show that it has changed. */
const isAboutSubjects = ({ bags, table, texts, cohorts, patchLists }: Findings): boolean =>
  bags.length === 0 &&
  (!!table || patchLists?.[0]?.kind === 'TILE_LABELS' || texts.length + cohorts.length > 0);

/** A file that now yields nothing but errors keeps its earlier bags, so that their ids still answer. */
const hasBroken = ({ before, findings }: NumberedFile): boolean =>
  !!before?.itemCount &&
  findings.problems.some(({ severity }) => severity === 'ERROR') &&
  countItems(findings) === 0;

const isSampleRow = ({ level, name, row }: MentionRecord): boolean =>
  level === 'SPECIMEN' && !!row && barcodeLevel(name) === 'SPECIMEN';

/** A cohort's name belongs to the file that had it first, unless that file is gone. */
async function refuseTakenCohortName(db: Db, dataset: DatasetRow, file: NumberedFile): Promise<void> {
  const names = file.findings.cohorts.map(({ name }) => name);
  const holder = await db.cohort.findFirst({
    where: { datasetId: dataset.id, name: { in: names } },
    include: { file: true },
  });
  if (!holder || holder.fileId === file.id || holder.file?.missing) return;
  const cause = `The cohort "${holder.name}" exists${holder.file ? `, from ${holder.file.path}` : ''}.`;
  file.findings = {
    ...file.findings,
    cohorts: [],
    problems: [{ path: file.stamps[0]!.path, ...error('DUPLICATE', cause, 'Import this file with --name.') }],
  };
  file.signature = '';
}

async function saveFileRows(db: Db, { dataset, source }: Target, read: ReadFile[]): Promise<NumberedFile[]> {
  const keys = read.map(({ key }) => key);
  const query = sql`SELECT * FROM "SourceFile" WHERE "sourceId" = ${source.id} AND ${columnIn('key', keys)}`;
  const earlier = new Map(
    (await selectBulk<SourceFileRow>(db, ['id', 'key', 'itemCount', 'layout'], query)).map((file) => [
      file.key,
      file,
    ]),
  );
  const nextId = await idCounter(db, 'SourceFile');
  const files = read.map((file) => ({
    ...file,
    before: earlier.get(file.key),
    id: earlier.get(file.key)?.id ?? nextId(),
  }));
  for (const file of files)
    if (file.findings.cohorts.length > 0) await refuseTakenCohortName(db, dataset, file);

  const rows = files.map((file) => {
    const {
      id,
      key,
      layout,
      signature,
      stamps: [main],
      links,
      findings,
      before,
    } = file;
    const counted = hasBroken(file)
      ? before!
      : { layout: findings.layout ?? layout, itemCount: countItems(findings) };
    return {
      id,
      key,
      signature,
      sourceId: source.id,
      path: main!.path,
      size: stampedSize(main!.stamp),
      missing: false,
      layout: counted.layout,
      itemCount: counted.itemCount,
      skipped: findings.skipped,
      assumed: findings.assumed?.join('\n'),
      links: JSON.stringify(links),
      metadata: JSON.stringify(findings.metadata),
      madeFor: JSON.stringify(file.inputs?.madeFor),
      stale: null,
      version: isAboutSubjects(findings) ? JSON.stringify(versionOfFile(main!)) : null,
    };
  });
  await insertRows(db, 'SourceFile', rows, 'id');
  return files;
}

async function markBroken(
  db: Db,
  { dataset, source }: Target,
  { id: fileId, findings }: NumberedFile,
): Promise<string[]> {
  await deleteIn(db, 'Problem', 'fileId', [fileId]);
  await db.bag.updateMany({ where: { fileId }, data: { condition: 'UNREADABLE', drift: null } });
  await db.bagScan.deleteMany({ where: { bag: { fileId } } });
  const uids = await bagUidsIn(db, [fileId]);
  const about = uids.length === 1 ? uids[0] : undefined;
  await insertProblems(
    db,
    dataset,
    findings.problems.map((problem) => ({ ...problem, origin: 'file', sourceId: source.id, fileId, about })),
  );
  return uids;
}

/** Inserts all that the files yield, and gives the uids of their items. */
async function insertFindings(
  db: Db,
  target: Target,
  files: NumberedFile[],
  affectedIds: number[],
): Promise<string[]> {
  const { dataset, source } = target;
  const each = <Item>(pick: (findings: Findings) => Item[]) =>
    files.flatMap((file) => pick(file.findings).map((record) => ({ record, file })));
  const isWritten = (file: NumberedFile, { level, name }: SubjectName): boolean =>
    !!file.findings.table && level === 'SLIDE' && isTcgaSlide(name);
  const mentioned = each(({ mentions }) => mentions);
  const resolve = await resolverFor(
    db,
    dataset,
    mentioned.filter(({ file, record }) => isWritten(file, record)).map(({ record }) => record.name),
  );
  const specimens = await firstSpecimens(
    db,
    dataset,
    mentioned.filter(({ record }) => isSampleRow(record)).map(({ record }) => record.name),
  );
  const nameOf = (file: NumberedFile, subject: SubjectName): string => {
    if (isWritten(file, subject)) return resolve(subject.name);
    return (
      (file.findings.table && subject.level === 'SPECIMEN' && specimens.get(subject.name)) || subject.name
    );
  };
  const subjectOf = (file: NumberedFile, subject: SubjectName): SubjectKey =>
    namedSubject(dataset, { level: subject.level, name: nameOf(file, subject) });

  const bags = each(({ bags }) => bags).map(({ record, file }) => ({
    record,
    file,
    uid: bagUid(dataset, record),
    owner: subjectOf(file, record.owner),
  }));
  const texts = each(({ texts }) => texts).map(({ record, file }) => ({
    record,
    file,
    owner: subjectOf(file, record.owner),
  }));
  const mentions = mentioned.map(({ record, file }) => ({
    subject: subjectOf(file, record),
    fileId: file.id,
    rank: record.hint ? RANK.hint : RANK.stated,
    specimen: record.specimen,
    patient: record.patient,
    attributes: record.attributes,
    place: record.place,
    row: record.row,
    written: isWritten(file, record) || isSampleRow(record) ? record.name : undefined,
    namesake: record.claimsNamesake ? 'claims' : undefined,
  }));
  const settled = await settleSubjects(db, dataset, {
    mentions,
    affectedIds,
    named: [...bags, ...texts].map(({ owner }) => owner),
  });

  const bagRows = bags.map(({ record, uid, owner, file }) => ({
    record,
    uid,
    fileId: file.id,
    ownerId: settled.idOf(owner),
    // A slide file comes first among its own files, although a DICOM folder may start with another slide's.
    files: file.stamps.filter(
      ({ path }, index) =>
        (index === 0 && record.set.content !== 'SLIDE_FILE') ||
        record.tensors.some((tensor) => tensor.path === path),
    ),
  }));
  await insertBags(db, dataset, source, bagRows, target.batchName);
  const repeats = new Map<string, number>();
  const textRows = texts.map(({ record: { name, text, owner: written }, owner, file }) => {
    const identity = digest(written.level, written.name, name, source.uid, file.key);
    const repeat = repeats.set(identity, (repeats.get(identity) ?? -1) + 1).get(identity);
    return {
      uid: repeat ? digest(identity, repeat) : identity,
      name,
      text,
      fileId: file.id,
      datasetId: dataset.id,
      subjectId: settled.idOf(owner),
    };
  });
  await insertRows(db, 'TextAnnotation', textRows);
  const cohortRows = each(({ cohorts }) => cohorts).map(({ record: { name, level, members }, file }) => ({
    uid: cohortUid(dataset, name),
    name,
    level,
    fileId: file.id,
    datasetId: dataset.id,
    filter: storableJson(JSON.stringify({ names: members })),
  }));
  await insertRows(db, 'Cohort', cohortRows, 'uid');

  await insertPatchLists(
    db,
    dataset,
    each(({ patchLists = [] }) => patchLists).map(({ record, file }) => ({
      list: record,
      fileId: file.id,
      file: file.stamps[0]!,
    })),
  );

  const origin = { origin: 'file', sourceId: source.id } as const;
  await insertProblems(db, dataset, [
    ...each(({ problems }) => problems).map(({ record, file }) => ({
      ...record,
      ...origin,
      fileId: file.id,
    })),
    ...bags.flatMap(({ record, uid, file }) =>
      record.flaws.map((flaw) => ({
        ...flaw,
        ...origin,
        fileId: file.id,
        about: uid,
        path: file.stamps[0]!.path,
      })),
    ),
  ]);
  await pruneSubjects(db, settled.loosened);
  return [
    ...[...bags, ...cohortRows, ...textRows.filter((_, index) => !texts[index]!.file.findings.table)].map(
      ({ uid }) => uid,
    ),
    ...unique(
      mentions
        .filter(({ row }) => row)
        .map(({ fileId, subject, written }) => `${fileId} ${written ?? subject.uid}`),
    ),
  ];
}

/** Replaces all that these files yielded before with what they yield now. */
export async function storeFiles(db: Db, target: Target, read: ReadFile[]): Promise<Changes> {
  const files = await saveFileRows(db, target, read);
  const [broken, intact] = [files.filter(hasBroken), files.filter((file) => !hasBroken(file))];
  const fileIds = files.map(({ id }) => id);
  await reviseSets(db, target.dataset, fileIds);
  const cleared = await clearFiles(
    db,
    intact.filter(({ before }) => before).map(({ id }) => id),
  );
  const current = await insertFindings(db, target, intact, cleared.subjectIds);
  await reviseSets(db, target.dataset, fileIds);
  let touched = [...cleared.itemUids, ...current];
  for (const file of broken) touched = touched.concat(await markBroken(db, target, file));
  // The id of a table's row has a space, and is no bag's.
  const uids = unique(touched.filter((uid) => !uid.includes(' ')));
  await electBags(db, uids);
  const results = intact.filter(({ inputs }) => inputs);
  await saveInputs(
    db,
    results.flatMap(({ id, inputs }) => inputRows(id, inputs!)),
  );
  await reviewResultsAround(
    db,
    target.dataset,
    results.map(({ id }) => id),
    uids,
  );

  const old = new Set(cleared.itemUids);
  const kept = new Set(current.filter((uid) => old.has(uid))).size;
  const spoilt = broken.reduce((count, { before }) => count + before!.itemCount, 0);
  return { new: current.length - kept, changed: kept + spoilt, gone: old.size - kept };
}
