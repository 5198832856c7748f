import { Stack, Text } from '@mantine/core';
import type { Level } from '../api/graphql';
import { capital, whole, words } from '../format';
import { ownerOf } from '../lineage';
import { AttributeValue } from '../ui/attribute-value';
import { DataTable } from '../ui/data-table';
import { Facts } from '../ui/facts';
import { Pager, useSlice } from '../ui/pager';
import { Panel } from '../ui/panel';
import { ProblemTable } from '../ui/problem-table';
import { Status } from '../ui/status';
import type { Bag, Case, Prediction } from './case';

interface Subject {
  level: Level;
  name: string;
  attributes: unknown;
  predictions: Prediction[];
}

const titleOf = ({ level, name }: { level: Level; name: string }) => `${capital(words(level))} ${name}`;

export function AttributesPanel({ subjects }: { subjects: Subject[] }) {
  const described = subjects
    .map((subject) => ({
      title: titleOf(subject),
      entries: Object.entries((subject.attributes ?? {}) as Record<string, unknown>),
    }))
    .filter(({ entries }) => entries.length > 0);
  return (
    <Panel title="Attributes" note={described.length === 0 && 'none'}>
      <Stack gap="xs">
        {described.map(({ title, entries }) => (
          <div key={title}>
            <Text fw={600} size="0.75rem" mb={4}>
              {title}
            </Text>
            <Facts facts={entries.map(([key, value]) => [key, <AttributeValue value={value} />])} />
          </div>
        ))}
      </Stack>
    </Panel>
  );
}

export function ReportsPanel({ texts }: { texts: Case['texts']['nodes'] }) {
  return (
    <Panel title="Reports" note={texts.length === 0 && 'none'}>
      <Stack gap="xs">
        {texts.map((text) => (
          <article key={text.id}>
            <Text fw={600} size="0.75rem" mb={4}>
              {titleOf(ownerOf(text))}: {text.name}
            </Text>
            <div className="report">{text.text}</div>
          </article>
        ))}
      </Stack>
    </Panel>
  );
}

const SEEN = { TRAINED: 'trained on', VALIDATED: 'validated on', HELD_OUT: 'held out', UNKNOWN: 'unknown' };

export function PredictionsPanel({ subjects }: { subjects: Subject[] }) {
  const rows = subjects.flatMap((subject) =>
    subject.predictions.map((prediction) => ({ ...prediction, of: titleOf(subject) })),
  );
  if (rows.length === 0) return null;
  return (
    <Panel title="Predictions">
      <DataTable
        label="Predictions"
        rows={rows}
        columns={[
          { title: 'Name', cell: ({ name }) => name },
          { title: 'Of', cell: ({ of }) => of },
          { title: 'Model', cell: ({ model }) => model ?? 'uploaded' },
          { title: 'Prediction', cell: ({ label, value }) => <b>{value?.toPrecision(4) ?? label}</b> },
          rows.some(({ part }) => part) && {
            title: 'Part',
            cell: ({ fold, part }) =>
              [part?.toLowerCase(), fold !== null && `fold ${fold}`].filter(Boolean).join(', '),
          },
          rows.some(({ seen }) => seen !== 'UNKNOWN') && { title: 'Patient', cell: ({ seen }) => SEEN[seen] },
          rows.some(({ isStale }) => isStale) && {
            title: 'Status',
            cell: ({ isStale }) => <Status value={isStale ? 'STALE' : 'READY'} />,
          },
          {
            title: 'Probabilities',
            kind: 'prose',
            cell: ({ classes, probabilities }) =>
              classes.map((name, index) => `${name} ${probabilities[index]?.toFixed(3)}`).join(' · '),
          },
        ]}
      />
    </Panel>
  );
}

export function BagsPanel({ bags }: { bags: Bag[] }) {
  const { shown, pager } = useSlice(bags, 15);
  const problems = shown.flatMap((bag) => bag.problems.nodes);
  return (
    <Panel title="Bags" note={bags.length === 0 && 'none'}>
      {bags.length > 0 && (
        <DataTable
          label="Bags"
          rows={shown}
          columns={[
            { title: 'Feature set', cell: ({ featureSet }) => featureSet.name },
            { title: 'Of', cell: (bag) => titleOf(ownerOf(bag)) },
            { title: 'Shape', kind: 'number', cell: ({ shape }) => shape?.map(whole).join(' × ') },
            { title: 'Type', cell: ({ dtype }) => dtype },
            { title: 'Status', cell: ({ status }) => <Status value={status} /> },
            {
              title: 'File',
              cell: ({ path }) => (
                <Text span c="dimmed" title={path}>
                  {path.replace(/^.+((?:[/\\][^/\\]+){2})$/, '…$1')}
                </Text>
              ),
            },
          ]}
        />
      )}
      <Pager {...pager} />
      {problems.length > 0 && <ProblemTable problems={problems} />}
    </Panel>
  );
}
