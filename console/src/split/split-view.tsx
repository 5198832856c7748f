import { Alert, Code, Stack, Text } from '@mantine/core';
import { useGraphql } from '../api/cache';
import { attributeNames, namesOf, useDataset } from '../dataset';
import { capital, counted, shellWord, whole, words } from '../format';
import { change, useRoute } from '../route';
import { Choice } from '../ui/choice';
import { DataTable, type Column } from '../ui/data-table';
import { Pager, useSlice } from '../ui/pager';
import { Panel, ViewHeading } from '../ui/panel';
import { Empty, Loaded } from '../ui/states';
import { AUDIT, type PartCounts, type Split } from './audit';
import { BalanceChart } from './balance-chart';
import { FindingsPanel } from './findings';

const MOST_CLASS_COLUMNS = 20;

const METHODS: Record<Split['origin']['method'], string> = {
  HOLD_OUT: 'hold-out',
  IMPORTED: 'imported',
  K_FOLD: 'k-fold',
  K_FOLD_WITH_TEST: 'k-fold beside a test set',
  REPEATED_DRAWS: 'repeated draws',
  SUBSET: 'subset',
};

const originLine = ({ foldCount, level, origin: { method, seed, stratify, preserveSite } }: Split) =>
  [
    `${counted(foldCount, 'fold')} of ${words(level)}s`,
    METHODS[method],
    stratify && `stratified by ${stratify}`,
    preserveSite && 'sites kept whole',
    seed !== null && `seed ${seed}`,
  ]
    .filter(Boolean)
    .join(' · ');

function Audited({ split }: { split: Split }) {
  const { counts, task, errors } = split.audit;
  const folds = useSlice([...new Set(counts.map(({ fold }) => fold))], 10);
  const shown = counts.filter(({ fold }) => folds.shown.includes(fold));
  const classes = counts[0]?.classes ?? [];
  const hasSites = counts.some(({ sites }) => sites.length > 0);
  return (
    <Stack gap="sm">
      {errors > 0 && (
        <Alert color="red" p="xs">
          This split leaks: the audit below has {counted(errors, 'error')}. Scores from it would be too good.
        </Alert>
      )}
      <div className="columns">
        <Panel title="Class balance" note={task}>
          {classes.length > 0 ? (
            <BalanceChart all={counts} shown={shown} of="classes" />
          ) : (
            <Empty title="No classes">Choose a task or an attribute above.</Empty>
          )}
        </Panel>
        <Panel title="Site balance">
          {hasSites ? (
            <BalanceChart all={counts} shown={shown} of="sites" />
          ) : (
            <Empty title="No sites">Import a label sheet with a column named site.</Empty>
          )}
        </Panel>
      </div>
      <Pager {...folds.pager} />
      <FindingsPanel split={split} />
      <Panel
        title="Counts"
        note={
          classes.length > MOST_CLASS_COLUMNS &&
          `with the first ${MOST_CLASS_COLUMNS} of ${whole(classes.length)} classes`
        }
      >
        <DataTable<PartCounts>
          label="Counts"
          rows={shown}
          columns={[
            { title: 'Fold', cell: ({ fold }) => fold },
            { title: 'Part', cell: ({ part }) => words(part) },
            split.level !== 'PATIENT' && {
              title: `${capital(words(split.level))}s`,
              kind: 'number',
              cell: ({ members }) => whole(members),
            },
            { title: 'Patients', kind: 'number', cell: ({ patients }) => whole(patients) },
            hasSites && { title: 'Sites', kind: 'number', cell: ({ sites }) => whole(sites.length) },
            ...classes.slice(0, MOST_CLASS_COLUMNS).map(({ name }, index): Column<PartCounts> => ({
              title: name,
              kind: 'number',
              cell: (part) => whole(part.classes[index]!.count),
            })),
          ]}
        />
        {split.origin.notes.map((note) => (
          <Text key={note} c="dimmed" mt={4}>
            {note}
          </Text>
        ))}
      </Panel>
    </Stack>
  );
}

export function SplitView() {
  const dataset = useDataset();
  const { params } = useRoute();
  const splits = namesOf(dataset.splits);
  const name = params.get('split') ?? splits[0];
  const [task, featureSet] = [params.get('task'), params.get('features')];
  const query = useGraphql(
    AUDIT,
    { dataset: dataset.name, name: name ?? '', task, featureSet },
    { enabled: name !== undefined },
  );
  if (name === undefined)
    return (
      <>
        <ViewHeading title="Split" />
        <Empty title="No splits yet">
          Make one with{' '}
          <Code>
            slidebag split create cv5 --dataset {shellWord(dataset.name)} --folds 5 --stratify label
          </Code>
          <br />
          or bring your own with <Code>slidebag split import</Code>
        </Empty>
      </>
    );
  const tasks = [...new Set([...namesOf(dataset.tasks), ...attributeNames(dataset)])];
  return (
    <>
      <ViewHeading
        title="Split"
        note={query.data?.split && originLine(query.data.split)}
        controls={
          <>
            <Choice
              aria-label="Split"
              w={180}
              options={splits}
              value={name}
              onChoose={(split) => change({ split })}
            />
            <Choice
              aria-label="Classes"
              w={180}
              none="Its own classes"
              options={tasks.map((value) => ({ value, label: `Classes of ${value}` }))}
              value={task}
              onChoose={(next) => change({ split: name, task: next })}
            />
            <Choice
              aria-label="Feature set"
              w={180}
              none="Any feature set"
              options={namesOf(dataset.featureSets)}
              value={featureSet}
              onChoose={(features) => change({ split: name, features })}
            />
          </>
        }
      />
      <Loaded query={query}>
        {({ split }) =>
          split ? (
            <Audited key={name} split={split} />
          ) : (
            <Empty title="There is no such split">Choose another above.</Empty>
          )
        }
      </Loaded>
    </>
  );
}
