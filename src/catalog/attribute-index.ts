/* Subjects hold their attributes as JSON. This index holds them by key, which is what filters read. */
import { digest } from '../digest.js';
import { columnIn, ensureRows } from './bulk.js';
import { insertAttributeValues } from './dialect.js';
import type { DatasetRow } from './rows.js';
import type { Db } from './sql.js';

export interface IndexedSubject {
  id: number;
  level: string;
  attributes: Record<string, unknown>;
}

export async function unindexAttributes(db: Db, subjectIds: number[]): Promise<void> {
  if (subjectIds.length === 0) return;
  await db.$executeRaw`
    DELETE FROM "AttributeValue" WHERE ${columnIn('subjectId', subjectIds)} AND "keyId" IN (
      SELECT "id" FROM "AttributeKey" WHERE "datasetId" = (SELECT "datasetId" FROM "Subject" WHERE "id" = ${subjectIds[0]}))`;
}

export async function indexAttributes(
  db: Db,
  dataset: DatasetRow,
  subjects: IndexedSubject[],
): Promise<void> {
  const levels = new Map<string, Map<string, string[]>>();
  for (const { id, level, attributes } of subjects) {
    const keys = levels.get(level) ?? levels.set(level, new Map()).get(level)!;
    for (const name in attributes) {
      (keys.get(name) ?? keys.set(name, []).get(name)!).push(`"${id}":${JSON.stringify(attributes[name])}`);
    }
  }
  const columns = [...levels].flatMap(([level, keys]) =>
    [...keys].map(([name, entries]) => ({
      entries,
      key: { uid: digest(dataset.name, 'ATTRIBUTE', level, name), datasetId: dataset.id, level, name },
    })),
  );
  const keyIds = await ensureRows(
    db,
    'AttributeKey',
    columns.map(({ key }) => key),
  );
  for (const { key, entries } of columns)
    await db.$executeRaw(insertAttributeValues(keyIds.get(key.uid)!, `{${entries.join()}}`));
}

export async function dropUnusedAttributeKeys(db: Db, dataset: DatasetRow): Promise<void> {
  await db.$executeRaw`
    DELETE FROM "AttributeKey" WHERE "datasetId" = ${dataset.id}
    AND NOT EXISTS (SELECT 1 FROM "AttributeValue" WHERE "keyId" = "AttributeKey"."id")`;
}
