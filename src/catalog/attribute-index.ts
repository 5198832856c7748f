/* Subjects hold their attributes as JSON. This index holds them by key, which is what filters read. */
import { digest } from '../digest.js';
import { columnIn, ensureRows } from './bulk.js';
import { insertAttributeValues } from './dialect.js';
import type { DatasetRow, SubjectRow } from './rows.js';
import type { Db } from './sql.js';

export async function unindexAttributes(db: Db, subjectIds: number[]): Promise<void> {
  if (subjectIds.length === 0) return;
  await db.$executeRaw`
    DELETE FROM "AttributeValue" WHERE ${columnIn('subjectId', subjectIds)} AND "keyId" IN (
      SELECT "id" FROM "AttributeKey" WHERE "datasetId" = (SELECT "datasetId" FROM "Subject" WHERE "id" = ${subjectIds[0]}))`;
}

/** The subjects are stored already. */
export async function indexAttributes(db: Db, dataset: DatasetRow, subjects: SubjectRow[]): Promise<void> {
  const levels = new Map<string, { ids: number[]; names: Set<string> }>();
  for (const { id, level, attributes } of subjects) {
    if (attributes === '{}') continue;
    const { ids, names } = levels.get(level) ?? levels.set(level, { ids: [], names: new Set() }).get(level)!;
    ids.push(id);
    for (const name in JSON.parse(attributes) as object) names.add(name);
  }
  for (const [level, { ids, names }] of levels) {
    const keys = [...names].map((name) => ({
      uid: digest(dataset.name, 'ATTRIBUTE', level, name),
      datasetId: dataset.id,
      level,
      name,
    }));
    const keyIds = await ensureRows(db, 'AttributeKey', keys);
    await db.$executeRaw(
      insertAttributeValues(ids, new Map(keys.map(({ uid, name }) => [name, keyIds.get(uid)!]))),
    );
  }
}

export async function dropUnusedAttributeKeys(db: Db, dataset: DatasetRow): Promise<void> {
  await db.$executeRaw`
    DELETE FROM "AttributeKey" WHERE "datasetId" = ${dataset.id}
    AND NOT EXISTS (SELECT 1 FROM "AttributeValue" WHERE "keyId" = "AttributeKey"."id")`;
}
