import { Stack } from '@mantine/core';
import { useGraphql } from '../api/cache';
import { graphql } from '../api/graphql';
import { useDataset } from '../dataset';
import { moment, words } from '../format';
import { useRoute } from '../route';
import { DataTable } from '../ui/data-table';
import { Link } from '../ui/links';
import { Pager, useCursors } from '../ui/pager';
import { Panel, ViewHeading } from '../ui/panel';
import { Empty, Loaded } from '../ui/states';
import { Status } from '../ui/status';
import { EncodePanel } from './encode-form';
import { JobPanel } from './job';
import { isActive, JobProgress } from './progress';

const JOBS = graphql(`
  query Jobs($dataset: String!, $first: Int, $after: String) {
    jobs(where: { dataset: $dataset }, first: $first, after: $after) {
      totalCount
      pageInfo {
        hasNextPage
        endCursor
      }
      nodes {
        id
        kind
        state
        done
        total
        createdAt
        items(first: 1) {
          nodes {
            stage
          }
        }
      }
    }
  }
`);

export function JobsView() {
  const dataset = useDataset().name;
  const chosen = useRoute().params.get('job');
  const { page, pager } = useCursors(['jobs', dataset], 15);
  const query = useGraphql(
    JOBS,
    { dataset, ...page },
    {
      keepLast: true,
      refetchInterval: ({ state }) => (state.data?.jobs.nodes.some(isActive) ? 1000 : 5000),
    },
  );
  return (
    <>
      <ViewHeading title="Jobs" />
      <div className="with-side">
        <EncodePanel />
        <Stack gap="sm">
          {chosen !== null && <JobPanel key={chosen} id={chosen} />}
          <Panel title="All jobs" note="newest first">
            <Loaded query={query}>
              {({ jobs }) => (
                <>
                  {jobs.nodes.length === 0 ? (
                    <Empty title="No jobs yet">
                      Encoding, checks and imports through the API appear here.
                    </Empty>
                  ) : (
                    <DataTable
                      label="Jobs"
                      rows={jobs.nodes}
                      isCurrent={({ id }) => id === chosen}
                      columns={[
                        {
                          title: 'Asked for',
                          cell: ({ id, createdAt }) => (
                            <Link to="jobs" params={{ job: id }}>
                              {moment(createdAt)}
                            </Link>
                          ),
                        },
                        { title: 'Kind', cell: ({ kind }) => words(kind) },
                        { title: 'Writes to', cell: ({ items }) => items.nodes[0]?.stage },
                        { title: 'State', cell: ({ state }) => <Status value={state} /> },
                        { title: 'Progress', cell: (job) => <JobProgress {...job} /> },
                      ]}
                    />
                  )}
                  <Pager {...pager(jobs.pageInfo)} total={jobs.totalCount} isBusy={query.isPlaceholderData} />
                </>
              )}
            </Loaded>
          </Panel>
        </Stack>
      </div>
    </>
  );
}
