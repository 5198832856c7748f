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
