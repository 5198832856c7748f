import { readFileSync } from 'node:fs';
import { join } from 'node:path';
import { expect, test } from '@jest/globals';
import Database from 'libsql';
import { migrateSqlite } from '../../src/catalog/sqlite-migrations.js';
import { inProject, newFolder } from '../support/files.js';

const SQL_TYPES = { Int: 'INTEGER', String: 'TEXT', Boolean: 'BOOLEAN', Float: 'REAL' };

test('the migrations give the columns and indexes of the Prisma schema', async () => {
  const path = join(newFolder(), 'catalog.db');
  await migrateSqlite(path);
  const database = new Database(path);
  const rows = (query) =>
    database
      .prepare(query)
      .raw(true)
      .all()
      .map((row) => row.join(' '))
      .sort();
  const models = [
    ...readFileSync(inProject('prisma/schema.prisma'), 'utf8').matchAll(/^model (\w+) \{([^}]*)\}/gm),
  ];
  expect(models.length).toBeGreaterThan(10);

  for (const [, table, body] of models) {
    const fields = [...body.matchAll(/^ +(\w+) +(Int|String|Boolean|Float)(\?)?(.*)/gm)];
    const columns = fields.map(
      ([, name, type, optional]) => `${name} ${SQL_TYPES[type]} ${optional ? 0 : 1}`,
    );
    const indexes = [
      ...fields.filter((field) => field[4].includes('@unique')).map(([, name]) => `1 ${name}`),
      ...[...body.matchAll(/@@(index|unique)\(\[(.*)\]/g)].map(
        ([, kind, names]) => `${Number(kind === 'unique')} ${names}`,
      ),
    ];
    expect([table, rows(`SELECT name, type, "notnull" FROM pragma_table_info('${table}')`)]).toEqual([
      table,
      columns.sort(),
    ]);
    const indexed = `SELECT "unique", (SELECT group_concat(name, ', ') FROM pragma_index_info(i.name)) FROM pragma_index_list('${table}') i WHERE origin = 'c'`;
    expect([table, rows(indexed)]).toEqual([table, indexes.sort()]);
  }
  database.close();
});
