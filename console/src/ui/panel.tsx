import { Group, Paper, Text, Title } from '@mantine/core';
import type { ReactNode } from 'react';

interface Props {
  title: string;
  note?: ReactNode;
  controls?: ReactNode;
  children?: ReactNode;
}

function Heading({ order, title, note, controls }: Props & { order: 1 | 2 }) {
  return (
    <Group justify="space-between" gap="xs" mih={30} mb={order === 1 ? 'sm' : 6}>
      <Group gap="xs" align="baseline" miw={0}>
        <Title order={order}>{title}</Title>
        <Text c="dimmed" component="div">
          {note}
        </Text>
      </Group>
      <Group gap="xs" maw="100%">
        {controls}
      </Group>
    </Group>
  );
}

export const ViewHeading = (props: Props) => <Heading order={1} {...props} />;

export function Panel({ children, ...heading }: Props) {
  return (
    <Paper component="section" aria-label={heading.title} withBorder px="sm" pt={8} pb="sm" miw={0}>
      <Heading order={2} {...heading} />
      {children}
    </Paper>
  );
}
