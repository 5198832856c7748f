import { Button, Text } from '@mantine/core';
import { useMutation } from '@tanstack/react-query';
import { refresh, useGraphql } from '../api/cache';
import { graphql } from '../api/graphql';
import { request } from '../api/http';
import { NEEDS_WRITER, useDataset } from '../dataset';
import { counted, moment } from '../format';
import { goTo, hrefTo } from '../route';
import { Link } from '../ui/links';
import { Pager, useCursors } from '../ui/pager';
import { Panel } from '../ui/panel';
import { ProblemTable } from '../ui/problem-table';
import { Failure, Loaded } from '../ui/states';

const PROBLEMS = graphql(`
  query Problems($dataset: String!, $first: Int, $after: String) {
    problems(where: { dataset: $dataset }, first: $first, after: $after) {
      totalCount
      pageInfo {
        hasNextPage
        endCursor
      }
      nodes {
        severity
        code
        path
        message
      }
    }
    errors: problems(where: { dataset: $dataset, severity: ERROR }) {
      totalCount
    }
    jobs(where: { dataset: $dataset, state: DONE }, first: 1000) {
      nodes {
        id
        kind
        createdAt
      }
    }
  }
`);

const LAST_CHECK = graphql(`
  query LastCheck($id: ID!) {
    job(id: $id) {
      health {
        bags
        errors
        warnings
      }
    }
  }
`);

const CHECK = graphql(`
  mutation Check($dataset: String!) {
    check(dataset: $dataset, wait: false) {
      id
    }
  }
`);

function LastCheck({ id, createdAt }: { id: string; createdAt: string }) {
  const check = useGraphql(LAST_CHECK, { id });
  return (
    <Loaded query={check}>
      {({ job }) =>
        job?.health && (
          <Text c="dimmed">
            The check of {moment(createdAt)} covered {counted(job.health.bags, 'bag')}, and found{' '}
            <Link to="jobs" params={{ job: id }}>
              {counted(job.health.errors, 'error')} and {counted(job.health.warnings, 'warning')}
            </Link>
            .
          </Text>
        )
      }
    </Loaded>
  );
}

export function HealthPanel() {
  const { name: dataset, mayWrite } = useDataset();
  const { page, pager } = useCursors(['problems', dataset], 10);
  const query = useGraphql(PROBLEMS, { dataset, ...page }, { keepLast: true });
  const check = useMutation({
    mutationFn: () => request(CHECK, { dataset }),
    onSuccess({ check: { id } }) {
      goTo(hrefTo('jobs', { dataset, job: id }));
      void refresh();
    },
  });
  const [total = 0, errors = 0] = [query.data?.problems.totalCount, query.data?.errors.totalCount];
  return (
    <Panel
      title="Health"
      note={
        query.isSuccess &&
        (total === 0
          ? 'no known problems'
          : `${counted(errors, 'error')} and ${counted(total - errors, 'warning')} about files`)
      }
      controls={
        <Button
          disabled={!mayWrite}
          title={mayWrite ? undefined : NEEDS_WRITER}
          loading={check.isPending}
          onClick={() => check.mutate()}
        >
          Check now
        </Button>
      }
    >
      <Failure error={check.error} />
      <Loaded query={query}>
        {({ problems, jobs }) => {
          const last = jobs.nodes.find(({ kind }) => kind === 'CHECK');
          return (
            <>
              {last ? (
                <LastCheck {...last} />
              ) : (
                <Text c="dimmed">
                  A check reads every bag, and finds NaN, copies, changed files and missing labels.
                </Text>
              )}
              {total > 0 && <ProblemTable problems={problems.nodes} />}
              <Pager {...pager(problems.pageInfo)} total={total} isBusy={query.isPlaceholderData} />
            </>
          );
        }}
      </Loaded>
    </Panel>
  );
}
