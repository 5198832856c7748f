/* Which database a home's catalog is in: its own file, or under `npm run test:postgres` a new PostgreSQL database. */
import { join } from 'node:path';
import Database from 'libsql';
import { createDatabase, psql } from '../../scripts/postgres-cluster.mjs';

const cluster = process.env.SLIDEBAG_TEST_CLUSTER;
const prefix = `worker${process.env.JEST_WORKER_ID}x`;
const urls = new Map();

export const onPostgres = cluster !== undefined;

// Those of this worker's previous test file, whose servers have all closed by now.
if (cluster)
  psql(
    cluster,
    `SELECT format('DROP DATABASE %I (FORCE)', datname) FROM pg_database WHERE datname LIKE '${prefix}%' \\gexec`,
  );

/** Undefined for SQLite. */
export function databaseUrlOf(home) {
  if (!urls.has(home)) urls.set(home, cluster && createDatabase(cluster, prefix + urls.size));
  return urls.get(home);
}

/** Ties a home to a database of the test's choice, or without `url` to SQLite. */
export function useDatabase(home, url?) {
  urls.set(home, url);
  return home;
}

/** Runs one statement behind slidebag's back, and gives the rows as lines of cells joined by "|". */
export function runSql(home, statement) {
  const url = databaseUrlOf(home);
  if (url) return psql(url, statement);
  const database = new Database(join(home, 'catalog.db'), { timeout: 10_000 });
  try {
    if (!statement.startsWith('SELECT')) return void database.exec(statement);
    const rows = database.prepare(statement).raw(true).all();
    return rows.map((row) => row.join('|'));
  } finally {
    database.close();
  }
}
