/* Every list that can be asked for, with its filter. */
import type { BagContent, SubjectLevel } from '../layouts/records.js';
import { contains } from './dialect.js';
import { bagCondition, equals, inDataset, nameCondition, subjectCondition, when } from './filters.js';
import type { BagFilter, NameFilter, SubjectFilter } from './filters.js';
import type { List, ListedTable } from './lists.js';
import { allOf, sql, type Db, type Sql } from './sql.js';

type Optional<Names extends string> = Partial<Record<Names, string | null>>;

export type SetFilter = NameFilter & Optional<'encoder' | 'level'>;
export type SourceFilter = Optional<'dataset' | 'path'>;
export type ProblemFilter = Optional<'dataset' | 'code' | 'severity' | 'pathContains'>;
export type JobFilter = Optional<'dataset' | 'id' | 'state'>;

export interface ListArguments<Filter> {
  where?: Filter | null;
}

function kind<Table extends ListedTable, Filter extends object>(
  table: Table,
  condition: (filter: Filter, db: Db) => Sql | Promise<Sql>,
): (db: Db, args: ListArguments<Filter>) => Promise<List<Table>> {
  return async (db, { where }) => ({ table, where: await condition(where ?? ({} as Filter), db) });
}

const subjects = (level: SubjectLevel) =>
  kind('Subject', (filter: SubjectFilter, db) => subjectCondition(db, level, filter));

const bags = (content: BagContent) =>
  kind('Bag', (filter: BagFilter, db) => bagCondition(db, content, filter));

const sets = (content: BagContent) =>
  kind('FeatureSet', (filter: SetFilter) =>
    allOf([
      equals('content', content),
      nameCondition(filter),
      equals('encoder', filter.encoder),
      equals('level', filter.level),
    ]),
  );

export const LIST_KINDS = {
  datasets: kind('Dataset', ({ dataset, ...rest }: NameFilter) =>
    allOf([equals('name', dataset), nameCondition(rest)]),
  ),
  patients: subjects('PATIENT'),
  specimens: subjects('SPECIMEN'),
  slides: subjects('SLIDE'),
  bags: bags('FEATURES'),
  slidePatches: bags('IMAGES'),
  featureSets: sets('FEATURES'),
  patchSets: sets('IMAGES'),
  batches: kind('FeatureBatch', nameCondition),
  cohorts: kind('Cohort', nameCondition),
  texts: kind('TextAnnotation', nameCondition),
  sources: kind('Source', (filter: SourceFilter) =>
    allOf([inDataset(filter.dataset), equals('path', filter.path)]),
  ),
  problems: kind('Problem', (filter: ProblemFilter) =>
    allOf([
      inDataset(filter.dataset),
      equals('code', filter.code),
      equals('severity', filter.severity),
      when(filter.pathContains, (part) => contains(sql`t."path"`, part)),
    ]),
  ),
  jobs: kind('Job', (filter: JobFilter) =>
    allOf([equals('dataset', filter.dataset), equals('uid', filter.id), equals('state', filter.state)]),
  ),
};

export type ListKind = keyof typeof LIST_KINDS;

export type ArgumentsOf<Kind extends ListKind> = Parameters<(typeof LIST_KINDS)[Kind]>[1];

export type TableOf<Kind extends ListKind> = Awaited<ReturnType<(typeof LIST_KINDS)[Kind]>>['table'];
