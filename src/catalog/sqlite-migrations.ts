import { mkdirSync, readdirSync, readFileSync } from 'node:fs';
import { dirname } from 'node:path';
import type Database from 'libsql';
import { messageOf, SlidebagError } from '../errors.js';
import { openDatabase, whenUnlocked } from './sqlite-connection.js';

const MIGRATIONS = new URL('../../migrations/sqlite/', import.meta.url);

function pendingMigrations(database: Database.Database, path: string): string[] {
  const column = (query: string): string[] => database.prepare(query).raw(true).all().flat() as string[];
  const known = readdirSync(MIGRATIONS).sort();
  const isNew = column(`SELECT name FROM sqlite_master WHERE name = 'Migration'`).length === 0;
  const applied = isNew ? [] : column('SELECT "name" FROM "Migration"');
  if (applied.some((name) => !known.includes(name))) {
    throw new SlidebagError(
      'INTERNAL',
      `${path} was written by a newer slidebag, and was left untouched. Upgrade slidebag.`,
    );
  }
  return known.filter((name) => !applied.includes(name));
}

function applyPending(database: Database.Database, path: string): void {
  if (pendingMigrations(database, path).length === 0) return;
  database.exec('PRAGMA journal_mode = WAL');
  database.exec('BEGIN IMMEDIATE');
  try {
    database.exec('CREATE TABLE IF NOT EXISTS "Migration" ("name" TEXT NOT NULL PRIMARY KEY)');
    // Asked again under the lock, since another process may have got there first.
    for (const name of pendingMigrations(database, path)) {
      database.exec(readFileSync(new URL(name, MIGRATIONS), 'utf8'));
      database.prepare('INSERT INTO "Migration" VALUES (?)').run([name]);
    }
    database.exec('COMMIT');
  } finally {
    if (database.inTransaction) database.exec('ROLLBACK');
  }
}

/** Creates the catalog file or brings it up to date, all or nothing. */
export async function migrateSqlite(path: string): Promise<void> {
  try {
    mkdirSync(dirname(path), { recursive: true, mode: 0o700 });
    const database = openDatabase(path);
    await whenUnlocked(() => applyPending(database, path)).finally(() => database.close());
  } catch (error) {
    if (error instanceof SlidebagError) throw error;
    const remedy = 'Check its permissions and disk, or set SLIDEBAG_HOME to another folder.';
    throw new SlidebagError(
      'INTERNAL',
      `The catalog ${path} cannot be opened (${messageOf(error)}). ${remedy}`,
    );
  }
}
