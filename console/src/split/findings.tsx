import { Group, Text } from '@mantine/core';
import type { Level } from '../api/graphql';
import { capital, counted, words } from '../format';
import { DataTable } from '../ui/data-table';
import { SubjectLinks } from '../ui/links';
import { Pager, useSlice } from '../ui/pager';
import { Panel } from '../ui/panel';
import { Status } from '../ui/status';
import type { Finding, Split } from './audit';

function Concerned({ level, names }: { level: Level; names: string[] }) {
  if (names.length === 0) return null;
  return (
    <Group gap="xs" wrap="nowrap" align="baseline">
      <Text c="dimmed" flex="none">
        {capital(words(level))}s
      </Text>
      <SubjectLinks level={level} names={names} />
    </Group>
  );
}

function Details({ finding: { kind, message, names, members }, level }: { finding: Finding; level: Level }) {
  const leaking = kind === 'PATIENT_LEAK' ? 'PATIENT' : kind === 'SPECIMEN_LEAK' ? 'SPECIMEN' : undefined;
  return (
    <>
      {message}
      {leaking && leaking !== level && <Concerned level={leaking} names={names} />}
      {kind !== 'UNKNOWN_NAME' && <Concerned level={level} names={members} />}
    </>
  );
}

export function FindingsPanel({ split: { audit, level, unassigned } }: { split: Split }) {
  const { shown, pager } = useSlice(audit.findings, 10);
  return (
    <Panel title="Audit" note={`${counted(audit.errors, 'error')}, ${counted(audit.warnings, 'warning')}`}>
      {shown.length === 0 ? (
        <Text c="dimmed">No patient, specimen, site or bag is on two sides of a fold.</Text>
      ) : (
        <DataTable
          key={pager.page}
          label="Findings"
          rows={shown}
          columns={[
            { title: 'Severity', cell: ({ severity }) => <Status value={severity} /> },
            { title: 'Kind', cell: ({ kind }) => <code>{kind}</code> },
            { title: 'Fold', cell: ({ fold }) => fold ?? 'all' },
            {
              title: 'Finding and remedy',
              kind: 'prose',
              cell: (finding) => <Details finding={finding} level={level} />,
            },
          ]}
        />
      )}
      <Pager {...pager} />
      {unassigned.map(({ reason, names }) => (
        <div key={reason}>
          <Text mt="xs">
            {counted(names.length, words(level))} in no fold: {reason}
          </Text>
          <SubjectLinks level={level} names={names} />
        </div>
      ))}
    </Panel>
  );
}
