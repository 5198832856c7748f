import { Checkbox } from '@mantine/core';
import { useState } from 'react';
import { useGraphql } from '../api/cache';
import { graphql } from '../api/graphql';
import { DataTable } from '../ui/data-table';
import { Pager, useCursors } from '../ui/pager';
import { Loaded } from '../ui/states';
import { Status } from '../ui/status';

const ITEMS = graphql(`
  query Items($id: ID!, $state: JobItemState, $first: Int, $after: String) {
    job(id: $id) {
      items(where: { state: $state }, first: $first, after: $after) {
        totalCount
        pageInfo {
          hasNextPage
          endCursor
        }
        nodes {
          name
          stage
          state
          device
          error {
            message
          }
        }
      }
    }
  }
`);

export function JobItems({
  id,
  isRunning,
  hasFailures,
}: {
  id: string;
  isRunning: boolean;
  hasFailures: boolean;
}) {
  const [onlyFailures, setOnlyFailures] = useState(true);
  const state = hasFailures && onlyFailures ? 'FAILED' : null;
  const { page, pager } = useCursors(['items', id, state], 10);
  const query = useGraphql(
    ITEMS,
    { id, state, ...page },
    { keepLast: true, refetchInterval: isRunning && 2000 },
  );
  return (
    <div>
      {hasFailures && (
        <Checkbox
          mb={4}
          label="Only the failures"
          checked={onlyFailures}
          onChange={({ target }) => setOnlyFailures(target.checked)}
        />
      )}
      <Loaded query={query}>
        {({ job }) =>
          job && (
            <>
              <DataTable
                label="Items"
                rows={job.items.nodes}
                columns={[
                  { title: 'Name', cell: ({ name }) => name },
                  { title: 'Writes to', cell: ({ stage }) => stage },
                  { title: 'State', cell: (item) => <Status value={item.state} /> },
                  { title: 'Device', cell: ({ device }) => device },
                  hasFailures && {
                    title: 'Cause and remedy',
                    kind: 'prose',
                    cell: ({ error }) => error?.message,
                  },
                ]}
              />
              <Pager
                {...pager(job.items.pageInfo)}
                total={job.items.totalCount}
                isBusy={query.isPlaceholderData}
              />
            </>
          )
        }
      </Loaded>
    </div>
  );
}
