import { ApolloServer } from '@apollo/server';
import { unwrapResolverError } from '@apollo/server/errors';
import * as disabled from '@apollo/server/plugin/disabled';
import { maxDepthRule } from '@escape.tech/graphql-armor-max-depth';
import { GraphQLError, type GraphQLFormattedError } from 'graphql';
import { SlidebagError } from '../errors.js';
import { LIMITS } from '../limits.js';
import type { Context } from './context.js';
import { schema } from './schema.js';

function formatError(formatted: GraphQLFormattedError, error: unknown): GraphQLFormattedError {
  const cause = unwrapResolverError(error);
  if (cause instanceof SlidebagError) return { ...formatted, extensions: { code: cause.code } };
  if (formatted.extensions?.code !== 'INTERNAL_SERVER_ERROR') return formatted;
  console.error(cause);
  return {
    ...formatted,
    message: 'slidebag failed. The server log has the cause.',
    extensions: { code: 'INTERNAL' },
  };
}

const depthRule = maxDepthRule({
  n: LIMITS.queryDepth,
  flattenFragments: true,
  propagateOnRejection: false,
  onReject: [
    (context) =>
      context?.reportError(
        new GraphQLError(`A query may be ${LIMITS.queryDepth} levels deep. Split it into several.`),
      ),
  ],
});

export function createApollo(): ApolloServer<Context> {
  return new ApolloServer<Context>({
    schema,
    formatError,
    validationRules: [depthRule],
    parseOptions: { maxTokens: LIMITS.queryTokens },
    introspection: true,
    includeStacktraceInErrorResponses: false,
    stopOnTerminationSignals: false,
    // Nothing is loaded from or sent to the internet.
    plugins: [
      disabled.ApolloServerPluginLandingPageDisabled(),
      disabled.ApolloServerPluginUsageReportingDisabled(),
      disabled.ApolloServerPluginSchemaReportingDisabled(),
      disabled.ApolloServerPluginCacheControlDisabled(),
    ],
  });
}
