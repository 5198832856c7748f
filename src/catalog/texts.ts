import { snippetsOf, unindexed } from './dialect.js';
import { sql, type Db, type Sql } from './sql.js';

/** An edit has no file, and hides the imported texts of its name. An empty edit hides them and shows nothing. */
export const isShownText = (
  text: Sql,
): Sql => sql`${text}."text" <> '' AND (${text}."fileId" IS NULL OR NOT EXISTS (
  SELECT 1 FROM "TextAnnotation" edit
  WHERE edit."subjectId" = ${text}."subjectId" AND edit."name" = ${text}."name" AND ${unindexed(sql`edit."fileId"`)} IS NULL))`;

export async function snippets(
  db: Db,
  query: string,
  ids: readonly number[],
  open: string,
  close: string,
): Promise<string[]> {
  const rows = await db.$queryRaw<{ id: number; snippet: string }[]>(snippetsOf(query, ids, open, close));
  const byId = new Map(rows.map(({ id, snippet }) => [Number(id), snippet]));
  return ids.map((id) => byId.get(id) ?? '');
}
