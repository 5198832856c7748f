/* What each table has to do with a dataset. A table that is added to the schema must be added here, or the build fails. */
import { type Sql, sql, type Table } from '../db/sql.js';
import type { DatasetRow } from '../rows.js';

export interface DatasetTable {
  /** The condition for the rows that go when the dataset is deleted. Without it, the table outlasts datasets. */
  rows?(dataset: DatasetRow): Sql;
  /** Columns of JSON in which a field `dataset` may hold its name. */
  naming?: string[];
}

const own = ({ id }: DatasetRow): Sql => sql`"datasetId" = ${id}`;

const sourcesOf = (dataset: DatasetRow): Sql => sql`SELECT "id" FROM "Source" WHERE ${own(dataset)}`;

const OWN: DatasetTable = { rows: own };

/** Each comes before those that it refers to. */
const DATASET_TABLES: Record<Table, DatasetTable> = {
  JobItem: { rows: ({ name }) => sql`"jobId" IN (SELECT "id" FROM "Job" WHERE "dataset" = ${name})` },
  Job: { rows: ({ name }) => sql`"dataset" = ${name}`, naming: ['input', 'result'] },
  SnapshotBag: {
    rows: (dataset) => sql`"snapshotId" IN (SELECT "id" FROM "Snapshot" WHERE ${own(dataset)})`,
  },
  Snapshot: { rows: own, naming: ['origin'] },
  Split: { rows: own, naming: ['origin'] },
  Task: { rows: own, naming: ['definition'] },
  LastCheck: OWN,
  PatchList: OWN,
  Problem: OWN,
  Cohort: { rows: own, naming: ['filter'] },
  AttributeValue: {
    rows: (dataset) => sql`"keyId" IN (SELECT "id" FROM "AttributeKey" WHERE ${own(dataset)})`,
  },
  AttributeKey: OWN,
  BagScan: { rows: (dataset) => sql`"bagId" IN (SELECT "id" FROM "Bag" WHERE ${own(dataset)})` },
  Bag: OWN,
  FeatureBatch: { rows: (dataset) => sql`"sourceId" IN (${sourcesOf(dataset)})` },
  FeatureSet: OWN,
  TextAnnotation: OWN,
  Mention: { rows: (dataset) => sql`"subjectId" IN (SELECT "id" FROM "Subject" WHERE ${own(dataset)})` },
  Subject: OWN,
  ResultInput: {
    rows: (dataset) =>
      sql`"fileId" IN (SELECT "id" FROM "SourceFile" WHERE "sourceId" IN (${sourcesOf(dataset)}))`,
  },
  SourceFile: { rows: (dataset) => sql`"sourceId" IN (${sourcesOf(dataset)})` },
  Source: OWN,
  Dataset: { rows: ({ id }) => sql`"id" = ${id}` },
  Encoder: {},
  TrainedModel: { naming: ['definition'] },
  Training: { naming: ['content'] },
  Token: {},
  AuditEntry: {},
};

export const datasetTables = Object.entries(DATASET_TABLES) as [Table, DatasetTable][];
