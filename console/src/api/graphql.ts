import { initGraphQLTada } from 'gql.tada';
import type { introspection } from '../../generated/schema';

/** Parses an operation. Its result and variables take their types from schema/schema.graphql. */
export const graphql = initGraphQLTada<{
  introspection: introspection;
  scalars: { ID: string; JSON: unknown };
  disableMasking: true;
}>();

export type { ResultOf } from 'gql.tada';
export type Level = ReturnType<typeof graphql.scalar<'Level'>>;

/** The filters of patients, specimens and slides have the same fields. */
export type SubjectFilter = ReturnType<typeof graphql.scalar<'SlideFilter'>>;
