import { Alert, Button, Group, Loader, Text } from '@mantine/core';
import type { UseQueryResult } from '@tanstack/react-query';
import type { ReactNode } from 'react';
import { ApiError } from '../api/http';

export function Loading() {
  return (
    <Group className="loading" gap="xs" p="md" justify="center" role="status" aria-busy>
      <Loader size="xs" color="gray" />
      <Text c="dimmed">Loading…</Text>
    </Group>
  );
}

export function Empty({ title, children }: { title: string; children?: ReactNode }) {
  return (
    <div className="empty">
      <Text fw={600}>{title}</Text>
      <Text c="dimmed" component="div">
        {children}
      </Text>
    </div>
  );
}

interface FailureProps {
  error: Error | null;
  /** What it means for the view. */
  lead?: string;
  retry?: () => unknown;
}

export function Failure({ error, lead, retry }: FailureProps) {
  if (!error) return null;
  return (
    <Alert color="red" p="xs" my={4}>
      <Group justify="space-between" gap="xs">
        <span>
          {lead && `${lead} `}
          {error instanceof ApiError && <b>{error.code} </b>}
          {error.message}
        </span>
        {retry && (
          <Button size="compact-xs" onClick={() => void retry()}>
            Try again
          </Button>
        )}
      </Group>
    </Alert>
  );
}

/** The answer to an earlier question is dimmed while the next is awaited, and never stands beside an error. */
export function Loaded<Data>({
  query,
  children,
}: {
  query: UseQueryResult<Data>;
  children: (data: Data) => ReactNode;
}) {
  if (query.isError) return <Failure error={query.error} retry={query.refetch} />;
  if (query.isPending) return <Loading />;
  return (
    <div className="loaded" aria-busy={query.isPlaceholderData}>
      {children(query.data)}
    </div>
  );
}
