/* A named set of predictions, with all that decides whether they may be scored. */
import { compareText, groupBy, unique } from '../../base/collections.js';
import { digest } from '../../base/digest.js';
import { quoted } from '../../base/shell.js';
import { type Output, type OutputKind, shownAmong } from '../../domain/predictions.js';
import type { SubjectLevel } from '../../domain/records.js';
import type { Db } from '../db/sql.js';
import type { Member } from '../query/members.js';
import type { Study } from '../query/study.js';
import { findSplit, noneNamed, type WholeSplitRow } from '../records/tasks-and-splits.js';
import type { DatasetRow, SourceRow } from '../rows.js';
import { Exposure } from './exposure.js';
import { type PredictionRow, predictionRows } from './rows.js';

export interface PredictionSetInfo extends Output {
  name: string;
  level: SubjectLevel;
  source: SourceRow;
}

export interface Prediction extends PredictionRow {
  subject: Member;
  /** The split that its fold and part are about has not been replaced or deleted. */
  isSplitCurrent: boolean;
  /** It is among those whose mean is the sample's attribute. */
  isShown: boolean;
}

const SHARED = ['model', 'task', 'split', 'featureSet'] as const;

/** Each is there if all predictions that state one agree. */
type Agreed = Partial<Record<(typeof SHARED)[number], string>>;

export type PredictionSetSummary = PredictionSetInfo & Agreed & { sampleCount: number };

export interface PredictionSet extends PredictionSetInfo, Agreed {
  /** By name, and then by fold. */
  predictions: Prediction[];
}

export const splitIdOf = ({ level, content }: WholeSplitRow): string => digest(level, content);

export async function predictionSets(db: Db, dataset: Pick<DatasetRow, 'id'>): Promise<PredictionSetInfo[]> {
  const sources = await db.source.findMany({ where: { datasetId: dataset.id, derivedKind: 'predictions' } });
  return sources
    .map((source) => {
      const { name, settings } = JSON.parse(source.options) as {
        name: string;
        settings: { level: SubjectLevel; classes: string[]; kind?: OutputKind };
      };
      return { name, source, ...settings, kind: settings.kind ?? 'CLASSES' };
    })
    .sort((left, right) => compareText(left.name, right.name));
}

/** The same, with what their models have seen of today's patients. */
export async function withPresentExposure(study: Study, rows: PredictionRow[]): Promise<PredictionRow[]> {
  const exposure = await Exposure.load(
    study,
    rows.map(({ subjectId }) => study.member(subjectId)),
    rows.flatMap(({ trainings = [] }) => trainings),
  );
  return rows.map((row) => ({ ...row, seen: exposure.seen(study.member(row.subjectId), row) }));
}

async function presentSplitIds({ db, dataset }: Study, rows: PredictionRow[]): Promise<Set<string>> {
  const ids = new Set<string>();
  for (const name of unique(rows.flatMap(({ split }) => split ?? []))) {
    const split = await findSplit(db, dataset, name);
    if (split) ids.add(`${name} ${splitIdOf(split)}`);
  }
  return ids;
}

const agreedBy = (rows: PredictionRow[]): Agreed =>
  Object.fromEntries(
    SHARED.map((field) => {
      const [only, other] = unique(rows.flatMap((row) => row[field] ?? []));
      return [field, other === undefined ? only : undefined];
    }),
  );

export async function readPredictions(study: Study, name: string): Promise<PredictionSet> {
  const { db, dataset } = study;
  const sets = await predictionSets(db, dataset);
  const set = sets.find((each) => each.name === name);
  if (!set) {
    const error = noneNamed('predictions', dataset, name, sets);
    const areScores = await db.featureSet.count({
      where: { datasetId: dataset.id, content: 'SCORES', name },
    });
    const remedy = `"${name}" are scores of patches: slidebag evaluate ${quoted(name)} --dataset ${quoted(dataset.name)} --froc --annotation CLASS`;
    throw areScores ? error.withRemedy(remedy) : error;
  }
  const rows = await withPresentExposure(study, await predictionRows(db, set));
  const shown = new Set([...groupBy(rows, ({ subjectId }) => subjectId).values()].flatMap(shownAmong));
  const splitIds = await presentSplitIds(study, rows);
  const predictions = rows
    .map((row) =>
      Object.assign(row, {
        subject: study.member(row.subjectId),
        isShown: shown.has(row),
        isSplitCurrent: row.split === undefined || splitIds.has(`${row.split} ${row.splitId}`),
      }),
    )
    .sort(
      (left, right) =>
        compareText(left.subject.name, right.subject.name) || (left.fold ?? -1) - (right.fold ?? -1),
    );
  return { ...set, ...agreedBy(rows), predictions };
}

export async function summarisePredictionSets(db: Db, dataset: DatasetRow): Promise<PredictionSetSummary[]> {
  const summaries = [];
  for (const set of await predictionSets(db, dataset)) {
    const rows = await predictionRows(db, set);
    const samples = unique(rows.filter(({ isAside }) => !isAside).map(({ subjectId }) => subjectId));
    summaries.push({ ...set, ...agreedBy(rows), sampleCount: samples.length });
  }
  return summaries;
}
