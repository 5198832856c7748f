import { Button, Group, Text } from '@mantine/core';
import { useState } from 'react';
import { whole } from '../format';

interface PagerProps {
  page: number;
  size: number;
  total?: number;
  onPage: (page: number) => void;
  hasNext?: boolean;
  isBusy?: boolean;
}

/** A button that cannot be used stays focusable, so that the keyboard keeps its place on the last page. */
export function Pager({
  page,
  size,
  total,
  onPage,
  isBusy,
  hasNext = (page + 1) * size < (total ?? 0),
}: PagerProps) {
  if (page === 0 && !hasNext) return null;
  const step = (label: string, to: number, isPossible: boolean) => (
    <Button
      size="compact-xs"
      data-disabled={!isPossible || undefined}
      aria-disabled={!isPossible}
      onClick={() => isPossible && !isBusy && onPage(to)}
    >
      {label}
    </Button>
  );
  return (
    <Group gap="xs" justify="flex-end" className="pager">
      <Text c="dimmed" role="status">
        {total !== undefined &&
          `${whole(page * size + 1)}–${whole(Math.min((page + 1) * size, total))} of ${whole(total)}`}
      </Text>
      {step('Previous', page - 1, page > 0)}
      {step('Next', page + 1, hasNext)}
    </Group>
  );
}

/** For a list that is all there. */
export function useSlice<Item>(items: Item[], size: number) {
  const [wanted, onPage] = useState(0);
  const page = wanted * size < items.length ? wanted : 0;
  return {
    shown: items.slice(page * size, (page + 1) * size),
    pager: { page, size, total: items.length, onPage },
  };
}

/** The way to the present page of each list, so that coming back from a record finds that page. */
const trails = new Map<string, string[]>();

/** For a list that the server pages. `list` is whatever tells it from others. */
export function useCursors(list: unknown, size: number) {
  const key = JSON.stringify(list);
  const [moved, setMoved] = useState<{ key: string; trail: string[] }>();
  const trail = moved?.key === key ? moved.trail : (trails.get(key) ?? []);
  return {
    page: { first: size, after: trail.at(-1) },
    pager: ({ hasNextPage, endCursor }: { hasNextPage: boolean; endCursor: string | null }) => ({
      page: trail.length,
      size,
      hasNext: hasNextPage,
      onPage(page: number) {
        const next = page > trail.length ? [...trail, endCursor!] : trail.slice(0, page);
        trails.set(key, next);
        setMoved({ key, trail: next });
      },
    }),
  };
}
