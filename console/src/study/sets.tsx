import { Code, Group, Progress, Text } from '@mantine/core';
import { useGraphql } from '../api/cache';
import { coveredBy } from '../api/coverage';
import { graphql } from '../api/graphql';
import { useDataset } from '../dataset';
import { counted, percent, shellWord, whole, words } from '../format';
import { DataTable } from '../ui/data-table';
import { Link } from '../ui/links';
import { Pager, useSlice } from '../ui/pager';
import { Panel } from '../ui/panel';
import { Empty, Failure } from '../ui/states';

const COVERAGE = graphql(`
  query Coverage($dataset: String!, $set: String!, $covered: SlideFilter!) {
    bags(where: { dataset: $dataset, featureSet: $set }) {
      totalCount
    }
    ready: bags(where: { dataset: $dataset, featureSet: $set, status: READY }) {
      totalCount
    }
    slides(where: { dataset: $dataset, and: [$covered] }) {
      totalCount
    }
  }
`);

function useCoverage(set: string) {
  const dataset = useDataset();
  return useGraphql(COVERAGE, { dataset: dataset.name, set, covered: coveredBy(dataset, set, 'SLIDE') });
}

function BagCount({ set }: { set: string }) {
  const { data } = useCoverage(set);
  if (!data) return null;
  const unready = data.bags.totalCount - data.ready.totalCount;
  return (
    <>
      {unready > 0 && (
        <span className="status" data-tone="warn">
          {whole(unready)} not ready, of{' '}
        </span>
      )}
      {whole(data.bags.totalCount)}
    </>
  );
}

function Coverage({ set, slideCount }: { set: string; slideCount: number }) {
  const { data, error, refetch } = useCoverage(set);
  if (error) return <Failure error={error} retry={refetch} />;
  if (!data)
    return (
      <Text c="dimmed" aria-busy>
        Counting…
      </Text>
    );
  if (slideCount === 0) return <Text c="dimmed">The study has no slides.</Text>;
  const covered = data.slides.totalCount;
  return (
    <Group gap="xs" wrap="nowrap">
      <Progress aria-label={`Coverage of ${set}`} value={(100 * covered) / slideCount} w={140} />
      <span>
        {whole(covered)} of {whole(slideCount)} ({percent(covered, slideCount)})
      </span>
      {covered < slideCount && (
        <Link to="cohort" params={{ lacks: set }}>
          {whole(slideCount - covered)} without
        </Link>
      )}
    </Group>
  );
}

export function SetsPanel({ slideCount }: { slideCount: number }) {
  const { name, featureSets, patchSets } = useDataset();
  const { shown, pager } = useSlice(featureSets.nodes, 10);
  return (
    <Panel
      title="Feature sets"
      note={
        patchSets.nodes.length > 0 && (
          <>
            and {counted(patchSets.nodes.length, 'set')} of patch images to <Link to="jobs">encode</Link>
          </>
        )
      }
    >
      {shown.length === 0 ? (
        <Empty title="No features yet">
          Import some with <Code>slidebag import /path/to/features --dataset {shellWord(name)}</Code>, or{' '}
          <Link to="jobs">encode</Link> patches.
        </Empty>
      ) : (
        <DataTable
          label="Feature sets"
          rows={shown}
          columns={[
            {
              title: 'Name',
              cell: (set) => (
                <Link to="cohort" params={{ has: set.name }}>
                  {set.name}
                </Link>
              ),
            },
            {
              title: 'Encoder',
              cell: (set) =>
                set.encoder ?? (
                  <Text span c="dimmed">
                    unknown
                  </Text>
                ),
            },
            { title: 'A row is a', cell: (set) => words(set.level) },
            { title: 'Width', kind: 'number', cell: (set) => set.width },
            { title: 'Bags', kind: 'number', cell: (set) => <BagCount set={set.name} /> },
            { title: 'Slides covered', cell: (set) => <Coverage set={set.name} slideCount={slideCount} /> },
          ]}
        />
      )}
      <Pager {...pager} />
    </Panel>
  );
}
