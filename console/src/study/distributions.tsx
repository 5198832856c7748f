import { Code } from '@mantine/core';
import { useGraphql } from '../api/cache';
import { kindOf, useCounts, type Counts } from '../api/counts';
import { graphql, type Level } from '../api/graphql';
import { attributeNames, patchFeatureSets, useDataset } from '../dataset';
import { LEVELS, shellWord, valueText, words } from '../format';
import { change, useRoute } from '../route';
import { CategoryBars, Histogram, HISTOGRAM } from '../ui/charts';
import { Choice } from '../ui/choice';
import { Panel } from '../ui/panel';
import { Empty, Loaded } from '../ui/states';

const MOST_BARS = 10;

const ATTRIBUTE_SPREAD = graphql(
  `
    query AttributeSpread($dataset: String!, $by: String!, $level: Level!) {
      attributeHistogram(by: $by, level: $level, where: { dataset: $dataset }) {
        ...Spread
      }
    }
  `,
  [HISTOGRAM],
);

const BAG_SIZES = graphql(
  `
    query BagSizes($dataset: String!, $set: String!) {
      bagSizeHistogram(
        where: { dataset: $dataset, featureSet: $set, or: [{ status: READY }, { status: EMPTY }] }
      ) {
        ...Spread
      }
    }
  `,
  [HISTOGRAM],
);

interface Attribute {
  by: string;
  level: Level;
}

function Measurement({ by, level }: Attribute) {
  const spread = useGraphql(ATTRIBUTE_SPREAD, { dataset: useDataset().name, by, level });
  return (
    <Loaded query={spread}>
      {({ attributeHistogram }) => (
        <Histogram label={`Histogram of ${by}`} noun={words(level)} spread={attributeHistogram} />
      )}
    </Loaded>
  );
}

function categoriesOf({ nodes, totalCount }: Counts, total: number) {
  const shown = nodes.filter(({ value }, index) => index < MOST_BARS || value === null);
  const categories = shown.map(({ value, count }) => ({
    name: value === null ? '(no value)' : valueText(value),
    count,
    isRest: value === null,
  }));
  const rest = shown.reduce((left, { count }) => left - count, total);
  return totalCount > shown.length
    ? [...categories, { name: `(${totalCount - shown.length} others)`, count: rest, isRest: true }]
    : categories;
}

function Distribution({ by, level, total }: Attribute & { total: number }) {
  const query = useCounts(level, by, { dataset: useDataset().name });
  return (
    <Loaded query={query}>
      {({ counts }) =>
        kindOf(counts) === 'number' ? (
          <Measurement by={by} level={level} />
        ) : (
          <CategoryBars
            label={`Counts of ${by}`}
            noun={words(level)}
            total={total}
            categories={categoriesOf(counts, total)}
          />
        )
      }
    </Loaded>
  );
}

export function AttributePanel({ totals }: { totals: Record<Level, number> }) {
  const dataset = useDataset();
  const names = attributeNames(dataset);
  const by = useRoute().params.get('by') ?? names[0];
  if (by === undefined)
    return (
      <Panel title="Labels">
        <Empty title="No labels yet">
          Join a sheet with <Code>slidebag import labels.csv --dataset {shellWord(dataset.name)}</Code>
        </Empty>
      </Panel>
    );
  // At the lowest level that has the attribute, each record counts once.
  const level =
    LEVELS.findLast((each) =>
      dataset.attributeKeys.nodes.some((key) => key.name === by && key.level === each),
    ) ?? 'SLIDE';
  return (
    <Panel
      title="Labels"
      note={`${words(level)}s by value`}
      controls={
        <Choice
          aria-label="Attribute"
          w={220}
          options={names}
          value={by}
          onChoose={(name) => change({ by: name })}
        />
      }
    >
      <Distribution by={by} level={level} total={totals[level]} />
    </Panel>
  );
}

export function BagSizePanel() {
  const dataset = useDataset();
  const sets = patchFeatureSets(dataset);
  const set = useRoute().params.get('sizes') ?? sets[0];
  const sizes = useGraphql(
    BAG_SIZES,
    { dataset: dataset.name, set: set ?? '' },
    { enabled: set !== undefined },
  );
  if (set === undefined)
    return (
      <Panel title="Bag sizes">
        <Empty title="No bags of patch features" />
      </Panel>
    );
  return (
    <Panel
      title="Bag sizes"
      note="rows in a bag"
      controls={
        <Choice
          aria-label="Feature set"
          w={220}
          options={sets}
          value={set}
          onChoose={(chosen) => change({ sizes: chosen })}
        />
      }
    >
      <Loaded query={sizes}>
        {({ bagSizeHistogram: spread }) =>
          spread.bins.length === 0 ? (
            <Empty title="No bag of this set can be read" />
          ) : (
            <Histogram label="Histogram of bag sizes" noun="bag" spread={spread} />
          )
        }
      </Loaded>
    </Panel>
  );
}
