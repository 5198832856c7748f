import { join } from 'node:path';
import type { Settings } from '../settings.js';
import { PrismaClient } from './generated/client.js';
import type { Db } from './sql.js';
import { sqliteAdapter } from './sqlite-connection.js';
import { migrateSqlite } from './sqlite-migrations.js';

const LONGEST_TRANSACTION_MS = 6 * 3600_000;

export type CatalogLocation = Pick<Settings, 'home' | 'databaseUrl'>;

export interface CatalogOptions {
  /** Gives reads a connection of their own, so that they go on while a write waits for the lock. */
  concurrentReads?: boolean;
  onStatement?: (sql: string) => void;
}

/** The catalog, or one open transaction that stands in for it. */
export type Store = Pick<Catalog, 'db' | 'write'>;

class Undo extends Error {}

export class Catalog {
  readonly db: Db;
  private readonly clients: PrismaClient[];

  private constructor(path: string, { concurrentReads, onStatement }: CatalogOptions) {
    const connect = (): PrismaClient => new PrismaClient({ adapter: sqliteAdapter(path, onStatement) });
    this.clients = concurrentReads ? [connect(), connect()] : [connect()];
    this.db = this.clients[0]!;
  }

  static async open({ home }: CatalogLocation, options: CatalogOptions = {}): Promise<Catalog> {
    const path = join(home, 'catalog.db');
    await migrateSqlite(path);
    return new Catalog(path, options);
  }

  /** One writer at a time, across processes. Inside `change`, use only the `db` that it is given. */
  write<Result>(change: (db: Db) => Promise<Result>): Promise<Result> {
    return this.clients
      .at(-1)!
      .$transaction(change, { maxWait: LONGEST_TRANSACTION_MS, timeout: LONGEST_TRANSACTION_MS });
  }

  /** Runs all of `work` in one transaction, which is undone unless `keep` accepts the result. */
  async tentatively<Result>(
    work: (store: Store) => Promise<Result>,
    keep: (result: Result) => boolean,
  ): Promise<Result> {
    let result: Result | undefined;
    await this.write(async (db) => {
      result = await work({ db, write: (change) => change(db) });
      if (!keep(result)) throw new Undo();
    }).catch((error: unknown) => {
      if (!(error instanceof Undo)) throw error;
    });
    return result!;
  }

  /** Whether the database can be read now. It is cheap, and never throws. */
  answers(): Promise<boolean> {
    return this.db.$queryRaw`SELECT 1 FROM "Migration" LIMIT 1`.then(
      () => true,
      () => false,
    );
  }

  async close(): Promise<void> {
    await Promise.all(this.clients.map((client) => client.$disconnect()));
  }
}
