/*
 * The SQL that differs between databases. Lists travel as one JSON parameter, so that neither the number of
 * statements nor the number of parameters grows with the number of rows.
 */
import { identifier, join, raw, sql, type Db, type Sql, type Table } from './sql.js';

type Cell = string | number | boolean | null | undefined;

/** A table with the one column `value`. */
export const listTable = (values: readonly Cell[]): Sql => sql`json_each(${JSON.stringify(values)})`;

export const isIn = (expression: Sql, values: readonly Cell[]): Sql =>
  sql`${expression} IN (SELECT value FROM ${listTable(values)})`;

/** A SELECT that gives the rows. */
export function rowsQuery<Row extends object>(
  columns: readonly (keyof Row & string)[],
  rows: readonly Row[],
): Sql {
  const cells = JSON.stringify(rows.map((row) => columns.map((column) => row[column])));
  const selected = columns.map(
    (column, index) => sql`value ->> ${raw(String(index))} AS ${identifier(column)}`,
  );
  // Without a WHERE, SQLite would take the ON of an upsert for a join.
  return sql`SELECT ${join(selected)} FROM json_each(${cells}) WHERE true`;
}

/** Ignores the case of ASCII letters. */
export const contains = (expression: Sql, part: string): Sql =>
  sql`instr(lower(${expression}), lower(${part})) > 0`;

/** Many rows at once, several times faster than the driver gives them one by one. Booleans come as 0 and 1. */
export async function selectBulk<Row extends object>(
  db: Db,
  columns: readonly (keyof Row & string)[],
  query: Sql,
): Promise<Row[]> {
  const [result] = await db.$queryRaw<{ json: string }[]>`
    SELECT json_group_array(json_array(${join(columns.map(identifier))})) AS json FROM (${query})`;
  return (JSON.parse(result!.json) as unknown[][]).map((cells) => {
    const row: Record<string, unknown> = {};
    columns.forEach((column, index) => (row[column] = cells[index]));
    return row as Row;
  });
}

/** Gives ids to new rows ahead of their insertion. It is safe because writers take turns. */
export async function idCounter(db: Db, table: Table): Promise<() => number> {
  const [result] = await db.$queryRaw<
    { last: number }[]
  >`SELECT COALESCE(MAX("id"), 0) AS last FROM ${identifier(table)}`;
  let last = Number(result!.last);
  return () => ++last;
}

/** The `names` of a stored filter, as a table of `key` (the position) and `value`. */
export const listedNames = (filter: Sql): Sql => sql`json_each(${filter}, '$.names')`;

/** Copies the attributes of subjects of one level into their index. */
export function insertAttributeValues(subjectIds: number[], keyIds: Map<string, number>): Sql {
  const keyId = join(
    [...keyIds].map(([name, id]) => sql`WHEN ${name} THEN ${raw(String(id))}`),
    ' ',
  );
  return sql`
    INSERT INTO "AttributeValue" ("keyId", "subjectId", "text", "number")
    SELECT CASE a.key ${keyId} END, s."id",
      CASE WHEN a.type IN ('true', 'false') THEN a.type WHEN a.type NOT IN ('integer', 'real') THEN a.value END,
      CASE WHEN a.type IN ('integer', 'real') THEN a.value END
    FROM ${listTable(subjectIds)} listed CROSS JOIN "Subject" s CROSS JOIN json_each(s."attributes") a WHERE s."id" = listed.value`;
}

/** Every word must occur. Each is quoted, so that no character in it is syntax. */
function matching(query: string): Sql {
  const words = query.split(/[\s\0]+/).filter((word) => /[\p{L}\p{N}]/u.test(word));
  return sql`"TextSearch" MATCH ${words.map((word) => `"${word.replaceAll('"', '""')}"`).join(' ') || '""'}`;
}

/** The ids of the texts that match. */
export const textsMatching = (query: string): Sql =>
  sql`SELECT rowid AS "id" FROM "TextSearch" WHERE ${matching(query)}`;

/**
 * The texts that match, with a `score` that is higher for a better match. BM25 tells how common a word is in all
 * datasets, so without `byCorpus` the score is the number of matches over the length of the text.
 */
export const scoredTexts = (query: string, { byCorpus }: { byCorpus: boolean }): Sql => sql`
  SELECT a.*, ${byCorpus ? sql`-bm25("TextSearch")` : sql`(length(highlight("TextSearch", 0, '*', '')) - length(a."text")) * 1.0 / length(a."text")`} AS "score"
  FROM "TextSearch" CROSS JOIN "TextAnnotation" a
  WHERE ${matching(query)} AND a."id" = "TextSearch".rowid`;

export const snippetsOf = (query: string, ids: readonly number[], open: string, close: string): Sql => sql`
  SELECT rowid AS "id", snippet("TextSearch", 0, ${open}, ${close}, '…', 24) AS "snippet" FROM "TextSearch"
  WHERE ${matching(query)} AND rowid IN (SELECT value FROM ${listTable(ids)})`;

/** The same value, in a form for which the planner does not choose an index. */
export const unindexed = (expression: Sql): Sql => sql`+${expression}`;
