import { Group, Progress } from '@mantine/core';
import { whole } from '../format';

export const isActive = ({ state }: { state: string }) => state === 'QUEUED' || state === 'RUNNING';

export function JobProgress({ state, done, total }: { state: string; done: number; total: number | null }) {
  if (!total) return null;
  return (
    <Group gap="xs" wrap="nowrap">
      <Progress
        aria-label="Progress"
        w={140}
        value={(100 * done) / total}
        color={state === 'RUNNING' ? undefined : 'gray.5'}
      />
      {whole(done)} of {whole(total)}
    </Group>
  );
}
