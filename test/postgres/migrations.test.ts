import { expect, test } from '@jest/globals';
import { MODELS } from '../support/catalogs.js';
import { slidebag } from '../support/cli.js';
import { runSql } from '../support/database.js';
import { newFolder } from '../support/files.js';

const SQL_TYPES = { Int: 'integer', String: 'text C', Boolean: 'boolean', Float: 'double precision' };

const names = (table, numbers) => `(
  SELECT string_agg(attname, ', ' ORDER BY place) FROM unnest(${numbers}) WITH ORDINALITY k (number, place)
  JOIN pg_attribute ON attrelid = ${table} AND attnum = number)`;

test('the migrations give the tables, columns, keys and indexes of the Prisma schema', async () => {
  const home = newFolder('home');
  await slidebag(home, 'source', 'list');
  const rows = (query) =>
    runSql(home, query)
      .map((row) => row.replaceAll('|', ' '))
      .sort();
  expect(rows(`SELECT tablename FROM pg_tables WHERE schemaname = 'public'`)).toEqual(
    ['Migration', 'TextSearch', ...MODELS.map(({ table }) => table)].sort(),
  );

  for (const { columns, ...model } of MODELS) {
    const { table } = model;
    const indexes = `${names('indrelid', 'indkey')} FROM pg_index WHERE indrelid = '"${table}"'::regclass`;
    expect({
      table,
      columns:
        rows(`SELECT column_name, concat_ws(' ', data_type, collation_name), is_nullable = 'YES', is_identity = 'YES'
        FROM information_schema.columns WHERE table_name = '${table}'`),
      key: rows(`SELECT ${indexes} AND indisprimary`)[0],
      indexes: rows(`SELECT indisunique::int, ${indexes} AND NOT indisprimary`),
      references: rows(`SELECT ${names('conrelid', 'conkey')}, relname, (confdeltype = 'c')::int
        FROM pg_constraint JOIN pg_class p ON p.oid = confrelid WHERE conrelid = '"${table}"'::regclass`),
    }).toEqual({
      ...model,
      columns: columns
        .map(({ name, type, optional, rest }) =>
          [name, SQL_TYPES[type], optional ? 't' : 'f', rest.includes('autoincrement') ? 't' : 'f'].join(' '),
        )
        .sort(),
    });
  }
});

test('a database with a table of the same name is refused, and left as it was', async () => {
  const home = newFolder('home');
  runSql(home, 'CREATE TABLE "Job" (title text)');
  expect(await slidebag(home, 'source', 'list')).toMatchObject({
    status: 1,
    stderr: expect.stringMatching(/"Job" already exists.*empty UTF8 database/),
  });
  expect(runSql(home, `SELECT tablename FROM pg_tables WHERE schemaname = 'public'`)).toEqual(['Job']);
});
