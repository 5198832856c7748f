import { Button, Stack } from '@mantine/core';
import { useMutation } from '@tanstack/react-query';
import { useEffect, useRef } from 'react';
import { refresh, useGraphql } from '../api/cache';
import { graphql, type ResultOf } from '../api/graphql';
import { ApiError, request } from '../api/http';
import { NEEDS_WRITER, useDataset } from '../dataset';
import { counted, moment, whole, words } from '../format';
import { change } from '../route';
import { Facts } from '../ui/facts';
import { Pager, useSlice } from '../ui/pager';
import { Panel } from '../ui/panel';
import { ProblemTable } from '../ui/problem-table';
import { Empty, Failure, Loaded } from '../ui/states';
import { Status } from '../ui/status';
import { JobItems } from './items';
import { isActive, JobProgress } from './progress';

const JOB = graphql(`
  query Job($id: ID!) {
    job(id: $id) {
      kind
      state
      done
      total
      createdAt
      error {
        code
        message
      }
      items {
        totalCount
      }
      failed: items(where: { state: FAILED }) {
        totalCount
      }
      encoding {
        devices
        withoutInput
        featureSets {
          name
          computed
          reused
          failed
        }
      }
      health {
        bags
        errors
        warnings
        findings {
          severity
          code
          path
          message
        }
      }
      summary {
        found
        new
        changed
        gone
        problems {
          severity
          code
          path
          message
        }
      }
    }
  }
`);

const CANCEL = graphql(`
  mutation Cancel($id: ID!) {
    job: cancelJob(id: $id) {
      id
    }
  }
`);

const RETRY = graphql(`
  mutation Retry($id: ID!) {
    job: retryJob(id: $id, wait: false) {
      id
    }
  }
`);

type Job = NonNullable<ResultOf<typeof JOB>['job']>;

function Outcome({ job }: { job: Job }) {
  const { error, encoding, health, summary } = job;
  const problems = useSlice(health?.findings ?? summary?.problems ?? [], 10);
  return (
    <>
      <Facts
        facts={[
          [
            'State',
            <span role="status">
              <Status value={job.state} />
            </span>,
          ],
          ['Progress', !!job.total && <JobProgress {...job} />],
          ...(encoding?.featureSets ?? []).map(({ name, computed, reused, failed }): [string, string] => [
            'Feature set',
            `${name}: ${whole(computed)} computed, ${whole(reused)} reused, ${whole(failed)} failed`,
          ]),
          ['Device', encoding?.devices.join(', ') || null],
          [
            'Left out',
            !!encoding?.withoutInput.length && `${whole(encoding.withoutInput.length)} without input`,
          ],
          [
            'Checked',
            health &&
              `${counted(health.bags, 'bag')}: ${counted(health.errors, 'error')}, ${counted(health.warnings, 'warning')}`,
          ],
          [
            'Imported',
            summary &&
              `${whole(summary.found)} found, ${whole(summary.new)} new, ${whole(summary.changed)} changed, ${whole(summary.gone)} gone`,
          ],
        ]}
      />
      {job.state === 'FAILED' && <Failure error={error && new ApiError(error.code, error.message)} />}
      {problems.shown.length > 0 && <ProblemTable problems={problems.shown} />}
      <Pager {...problems.pager} />
    </>
  );
}

function actionFor(job: Job) {
  if (isActive(job)) return { label: 'Cancel', operation: CANCEL };
  if (job.state === 'DONE') return undefined;
  const failures = job.state === 'FAILED' ? job.failed.totalCount : 0;
  return { label: failures > 0 ? `Retry ${counted(failures, 'failure')}` : 'Retry', operation: RETRY };
}

export function JobPanel({ id }: { id: string }) {
  const { mayWrite } = useDataset();
  const query = useGraphql(
    JOB,
    { id },
    {
      refetchInterval: ({ state }) =>
        state.data?.job?.state === 'DONE' ? false : state.data?.job && isActive(state.data.job) ? 1000 : 5000,
    },
  );
  const job = query.data?.job;
  const isRunning = !!job && isActive(job);
  const action = job && actionFor(job);
  const act = useMutation({
    mutationFn: (operation: typeof CANCEL) => request(operation, { id }),
    async onSuccess({ job: next }) {
      change({ job: next.id });
      await refresh();
    },
  });

  // A job that has ended may have added feature sets and problems.
  const wasRunning = useRef(true);
  useEffect(() => {
    if (!job) return;
    if (wasRunning.current && !isRunning) void refresh();
    wasRunning.current = isRunning;
  }, [job, isRunning]);

  return (
    <Panel
      title="Job"
      note={job && `${words(job.kind)}, ${moment(job.createdAt)}`}
      controls={
        action && (
          <Button
            disabled={!mayWrite}
            title={mayWrite ? undefined : NEEDS_WRITER}
            aria-busy={act.isPending}
            onClick={() => !act.isPending && act.mutate(action.operation)}
          >
            {action.label}
          </Button>
        )
      }
    >
      <Failure error={act.error} />
      <Loaded query={query}>
        {({ job: found }) =>
          found ? (
            <Stack gap="xs">
              <Outcome job={found} />
              {found.items.totalCount > 0 && (
                <JobItems id={id} isRunning={isRunning} hasFailures={found.failed.totalCount > 0} />
              )}
            </Stack>
          ) : (
            <Empty title="There is no such job" />
          )
        }
      </Loaded>
    </Panel>
  );
}
