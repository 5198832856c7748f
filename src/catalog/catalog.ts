import { join } from 'node:path';
import { PrismaClient } from './generated/client.js';
import type { Db } from './sql.js';
import { sqliteAdapter } from './sqlite-connection.js';
import { migrateSqlite } from './sqlite-migrations.js';

const LONGEST_TRANSACTION_MS = 6 * 3600_000;

export interface CatalogOptions {
  /** Gives reads a connection of their own, so that they go on while a write waits for the lock. */
  concurrentReads?: boolean;
  onStatement?: (sql: string) => void;
}

export class Catalog {
  readonly db: Db;
  private readonly clients: PrismaClient[];

  private constructor(path: string, { concurrentReads, onStatement }: CatalogOptions) {
    const connect = (): PrismaClient => new PrismaClient({ adapter: sqliteAdapter(path, onStatement) });
    this.clients = concurrentReads ? [connect(), connect()] : [connect()];
    this.db = this.clients[0]!;
  }

  static async open(home: string, options: CatalogOptions = {}): Promise<Catalog> {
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

  async close(): Promise<void> {
    await Promise.all(this.clients.map((client) => client.$disconnect()));
  }
}
