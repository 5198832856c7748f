import { empty, join, raw, sqltag, type Sql } from '@prisma/client/runtime/client';
import type { Prisma } from './generated/client.js';

export { empty, join, raw, sqltag as sql, type Sql };

/** The Prisma client, inside or outside a transaction. */
export type Db = Prisma.TransactionClient;

export type Table = Prisma.ModelName;

/** Only for names in the source code, never for input. */
export const identifier = (name: string): Sql => raw(`"${name}"`);

export const ALWAYS = sqltag`1 = 1`;

export const NEVER = sqltag`1 = 0`;

export function allOf(conditions: (Sql | false | undefined | null)[]): Sql {
  const present = conditions.filter((condition) => !!condition);
  return present.length === 0 ? ALWAYS : join(present, ') AND (', '((', '))');
}

export const anyOf = (conditions: Sql[]): Sql =>
  conditions.length === 0 ? NEVER : join(conditions, ') OR (', '((', '))');

/** Applies `make` to a value that is set. GraphQL gives null or nothing for one that is not. */
export const when = <Value, Result>(
  value: Value | null | undefined,
  make: (value: Value) => Result,
): Result | undefined => (value === null || value === undefined ? undefined : make(value));
