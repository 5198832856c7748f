import { keepPreviousData, QueryClient, useQuery, type UseQueryOptions } from '@tanstack/react-query';
import type { TadaDocumentNode } from 'gql.tada';
import { print } from 'graphql';
import { request } from './http';

export const cache = new QueryClient({
  defaultOptions: {
    // A machine without a network still reaches its own server.
    queries: { retry: false, refetchOnWindowFocus: false, networkMode: 'always' },
    mutations: { networkMode: 'always' },
  },
});

type Options<Data> = Pick<UseQueryOptions<Data>, 'enabled' | 'refetchInterval' | 'staleTime'> & {
  /** Gives the last answer, marked as a placeholder, until the next has come. */
  keepLast?: boolean;
};

export function useGraphql<Data, Variables>(
  operation: TadaDocumentNode<Data, Variables>,
  variables: NoInfer<Variables>,
  { keepLast, ...options }: Options<NoInfer<Data>> = {},
) {
  return useQuery<Data>({
    queryKey: [print(operation), variables],
    queryFn: ({ signal }) => request(operation, variables, { signal }),
    placeholderData: keepLast ? keepPreviousData : undefined,
    ...options,
  });
}

/** After a change, everything on show is asked for again. */
export const refresh = () => cache.invalidateQueries();
