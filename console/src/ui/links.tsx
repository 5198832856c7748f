import { Anchor, Group } from '@mantine/core';
import { useState, type ReactNode } from 'react';
import type { Level } from '../api/graphql';
import { useDataset } from '../dataset';
import { whole } from '../format';
import { hrefTo, type Params } from '../route';

/** Leads to a view of the same dataset. */
export function Link({
  to,
  params,
  children,
  ...rest
}: {
  to: string;
  params?: Params;
  children: ReactNode;
  'aria-current'?: 'page';
}) {
  return (
    <Anchor href={hrefTo(to, { dataset: useDataset().name, ...params })} {...rest}>
      {children}
    </Anchor>
  );
}

export function SubjectLink({ level, name, isCurrent }: { level: Level; name: string; isCurrent?: boolean }) {
  return (
    <Link to={level.toLowerCase()} params={{ name }} aria-current={isCurrent ? 'page' : undefined}>
      {name}
    </Link>
  );
}

export function SubjectLinks({ level, names }: { level: Level; names: string[] }) {
  const [limit, setLimit] = useState(12);
  return (
    <Group gap="2px 10px">
      {names.slice(0, limit).map((name) => (
        <SubjectLink key={name} level={level} name={name} />
      ))}
      {names.length > limit && (
        <Anchor component="button" c="dimmed" onClick={() => setLimit(limit + 200)}>
          {whole(names.length - limit)} more
        </Anchor>
      )}
    </Group>
  );
}
