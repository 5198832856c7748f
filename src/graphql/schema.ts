import './decorators.js';
import { lexicographicSortSchema, printSchema, type GraphQLSchema } from 'graphql';
import { buildSchemaSync } from 'type-graphql';
import { ImportResolver } from './imports.js';
import { JOINED_BAG_RESOLVERS } from './joined-bag.js';
import { LIST_RESOLVERS } from './lists.js';
import { LookupResolver } from './lookups.js';
import { TEXT_RESOLVERS } from './text.js';

export const schema: GraphQLSchema = buildSchemaSync({
  resolvers: [LookupResolver, ImportResolver, ...LIST_RESOLVERS, ...TEXT_RESOLVERS, ...JOINED_BAG_RESOLVERS],
  validate: false,
});

export const schemaText = (): string => `${printSchema(lexicographicSortSchema(schema))}\n`;
