import DataLoader from 'dataloader';
import { GraphQLError } from 'graphql';
import type { Caller } from '../../access/caller.js';
import { unique } from '../../base/collections.js';
import { SlidebagError } from '../../base/errors.js';
import { LIMITS } from '../../base/limits.js';
import type { Db } from '../../catalog/db/sql.js';
import { LINKS, type LinkName } from '../../catalog/query/links.js';
import { type ArgumentsOf, LIST_KINDS, type ListKind, type TableOf } from '../../catalog/query/list-kinds.js';
import * as lists from '../../catalog/query/lists.js';
import type { Operation, RequestOf, ResultOf } from '../../workflows/experiments/operations.js';
import type { Service } from '../service.js';

/** A list that asks the database only for the parts that the query selects. */
export interface LazyList<Row = unknown> {
  count(): Promise<number>;
  page(): Promise<lists.Page<Row>>;
}

type ListOf<Kind extends ListKind> = LazyList<lists.RowOf[TableOf<Kind>]>;
type Paged<Kind extends ListKind> = ArgumentsOf<Kind> & { first?: number | null; after?: string | null };

export const DEFAULT_PAGE_SIZE = 100;

function once<Value>(make: () => Value): () => Value {
  let made: { value: Value } | undefined;
  return () => (made ??= { value: make() }).value;
}

class Budget {
  private refusal?: GraphQLError;

  constructor(
    public left: number,
    private readonly message: string,
  ) {}

  spend(amount: number): void {
    this.left -= amount;
    if (this.left >= 0) return;
    // An error that has a path is passed on as it is. Otherwise each of many fields would make its own.
    throw (this.refusal ??= new GraphQLError(this.message, {
      path: [],
      extensions: { code: 'LIMIT_EXCEEDED' },
    }));
  }
}

/** One request's view of the catalog. Every relation is loaded for all its parents at once. */
export class Context {
  readonly db: Db;
  readonly inlineValues = new Budget(
    LIMITS.inlineValuesPerQuery,
    `A query may read ${LIMITS.inlineValuesPerQuery} values inline. Fetch the bags from their URLs.`,
  );
  private readonly rows = new Budget(
    LIMITS.rowsPerQuery,
    `A query may list ${LIMITS.rowsPerQuery} records. Ask for smaller pages with first.`,
  );
  readonly fields = new Budget(
    LIMITS.fieldsPerQuery,
    `An answer may have ${LIMITS.fieldsPerQuery} fields. Ask for fewer, or for smaller pages with first.`,
  );
  readonly operations = new Budget(
    LIMITS.operationsPerQuery,
    `A query may ask for ${LIMITS.operationsPerQuery} audits, sample lists and the like, and a whole table counts for all of them. Split it into several.`,
  );
  readonly placements = new Budget(
    LIMITS.placementsPerQuery,
    `A query may ask where the rows of ${LIMITS.placementsPerQuery} bags lie. Ask for smaller pages with first.`,
  );
  private readonly loaders = new Map<string, unknown>();

  constructor(
    readonly service: Service,
    readonly caller: Caller,
  ) {
    this.db = caller.db;
  }

  /** Loads one id together with all others that are asked for under the same key. */
  batched<Value>(
    key: string,
    id: number,
    load: (ids: readonly number[]) => Promise<Value[]>,
    options = { cache: true },
  ): Promise<Value> {
    if (!this.loaders.has(key)) this.loaders.set(key, new DataLoader(load, options));
    return (this.loaders.get(key) as DataLoader<number, Value>).load(id);
  }

  async row<Table extends lists.ListedTable>(table: Table, id: number): Promise<lists.RowOf[Table]> {
    const row = await this.batched(table, id, (ids) => lists.rowsById(this.db, table, ids));
    if (!row) throw new SlidebagError('NOT_FOUND', 'A record was removed while the query ran.', 'Ask again.');
    return row;
  }

  list<Kind extends ListKind>(kind: Kind, args: Paged<Kind>): ListOf<Kind> {
    const list = once(() => this.compile(kind, args));
    let counting: Promise<lists.Counted<TableOf<Kind>>> | undefined;
    const page = async () => {
      const [compiled, request] = [await list(), pageRequest(args)];
      const quickest = await (await counting)?.forPage(request.first);
      return this.charged(await lists.listPage(this.db, quickest ?? compiled, request));
    };
    return {
      count: async () =>
        (await (counting ??= list().then((compiled) => lists.counted(this.db, compiled)))).count,
      page: once(page),
    };
  }

  children<Kind extends ListKind>(
    kind: Kind,
    link: LinkName,
    parent: { id: number },
    args: Paged<Kind>,
  ): ListOf<Kind> {
    const key = JSON.stringify([kind, link, args]);
    const count = async (ids: readonly number[]) =>
      lists.countRowsOf(this.db, await lists.probed(await this.compile(kind, args)), LINKS[link], ids);
    const pages = async (ids: readonly number[]) => {
      const parents = unique(ids);
      // Each parent is fetched with one row more than it shows.
      const page = { ...pageRequest(args), mostRows: Math.max(0, this.rows.left) + parents.length + 1 };
      const found = await lists.listPagesOf(
        this.db,
        await lists.probed(await this.compile(kind, args)),
        LINKS[link],
        parents,
        page,
      );
      const byParent = new Map(parents.map((id, index) => [id, found[index]!]));
      // Charged for the whole level at once, so that a query that is too large stops before it grows further.
      return ids.map((id) => this.charged(byParent.get(id)!));
    };
    return {
      count: () => this.batched(`count${key}`, parent.id, count),
      page: once(() => this.batched(`page${key}`, parent.id, pages, { cache: false })),
    };
  }

  /** The first of a list, for a look-up by name or id. */
  async find<Kind extends ListKind>(
    kind: Kind,
    args: ArgumentsOf<Kind>,
  ): Promise<lists.RowOf[TableOf<Kind>] | null> {
    return (await this.list(kind, { ...args, first: 1 }).page()).rows[0] ?? null;
  }

  async write<Result>(change: (db: Db) => Promise<Result>): Promise<Result> {
    return this.service.catalog.write(change).finally(() => this.forget());
  }

  /** Whole-dataset work. A query may ask for only so much of it. */
  perform<Name extends Operation>(name: Name, request: RequestOf<Name>): Promise<ResultOf<Name>> {
    this.operations.spend(1);
    return this.service.experiments.run(name, request);
  }

  change<Name extends Operation>(name: Name, request: RequestOf<Name>): Promise<ResultOf<Name>> {
    return this.perform(name, request).finally(() => this.forget());
  }

  samples(request: RequestOf<'listSamples'>, version?: string): Promise<ResultOf<'listSamples'>> {
    this.operations.spend(1);
    return this.service.experiments.samples(request, version);
  }

  /** After a change, nothing that was loaded before it may be used. */
  forget(): void {
    this.loaders.clear();
  }

  private compile<Kind extends ListKind>(
    kind: Kind,
    args: ArgumentsOf<Kind>,
  ): Promise<lists.List<TableOf<Kind>>> {
    return LIST_KINDS[kind](this.db, args as never);
  }

  charged<Row>(page: lists.Page<Row>): lists.Page<Row> {
    this.rows.spend(page.rows.length);
    return page;
  }
}

function pageRequest({ first, after }: { first?: number | null; after?: string | null }): lists.PageRequest {
  return { first: first ?? DEFAULT_PAGE_SIZE, after };
}
