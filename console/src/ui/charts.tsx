import { Text } from '@mantine/core';
import { Bar, BarChart, CartesianGrid, LabelList, Tooltip, XAxis, YAxis } from 'recharts';
import { graphql, type ResultOf } from '../api/graphql';
import { counted, percent, whole } from '../format';

/** Told apart with the common kinds of colour blindness too. */
export const PALETTE = [
  '#3a7db0',
  '#e0993e',
  '#3f9e83',
  '#b8618f',
  '#8cc0e3',
  '#a9552b',
  '#7562ad',
  '#c9c05a',
  '#2d5560',
];
export const GREY = '#9aa1a9';

export const AXIS = {
  stroke: 'var(--mantine-color-default-border)',
  tick: { fill: 'var(--mantine-color-dimmed)', fontSize: 11 },
};

export const TOOLTIP = {
  isAnimationActive: false,
  cursor: { fill: 'var(--wash)' },
  itemStyle: { color: 'var(--mantine-color-text)', padding: 0 },
  wrapperStyle: { zIndex: 2 },
  contentStyle: {
    background: 'var(--mantine-color-body)',
    borderColor: 'var(--mantine-color-default-border)',
    padding: '4px 8px',
  },
};

export const HISTOGRAM = graphql(`
  fragment Spread on Histogram {
    min
    max
    missing
    bins {
      from
      to
      count
    }
  }
`);

export function Histogram({
  label,
  noun,
  spread,
}: {
  label: string;
  noun: string;
  spread: ResultOf<typeof HISTOGRAM>;
}) {
  const { bins, min, max, missing } = spread;
  const total = bins.reduce((sum, { count }) => sum + count, 0);
  const data = bins.map((bin) => ({ ...bin, range: `${bin.from} to below ${bin.to}` }));
  return (
    <>
      <BarChart
        responsive
        width="100%"
        height={170}
        data={data}
        barCategoryGap={1}
        maxBarSize={96}
        aria-label={label}
        margin={{ top: 6, right: 8 }}
      >
        <CartesianGrid vertical={false} stroke="var(--wash)" />
        <XAxis dataKey="range" hide />
        <XAxis
          xAxisId="edges"
          allowDataOverflow
          type="number"
          dataKey="from"
          domain={[bins[0]?.from ?? 0, bins.at(-1)?.to ?? 1]}
          ticks={[...bins.map(({ from }) => from), bins.at(-1)?.to ?? 1]}
          interval="equidistantPreserveStart"
          minTickGap={16}
          height={22}
          {...AXIS}
        />
        <YAxis allowDecimals={false} width={52} tickFormatter={whole} {...AXIS} />
        <Tooltip {...TOOLTIP} formatter={(count) => whole(Number(count))} />
        <Bar dataKey="count" name={`${noun}s`} fill={PALETTE[0]} isAnimationActive={false} />
      </BarChart>
      <Text c="dimmed" mt={4}>
        {counted(total, noun)}
        {min !== null && (min === max ? `, all at ${min}` : `, from ${min} to ${max}`)}
        {missing > 0 && `. ${whole(missing)} more without a value`}.
      </Text>
    </>
  );
}

interface Category {
  name: string;
  count: number;
  isRest?: boolean;
}

const shortened = (name: string) => (name.length > 20 ? `${name.slice(0, 19)}…` : name);

export function CategoryBars({
  label,
  noun,
  total,
  categories,
}: {
  label: string;
  noun: string;
  total: number;
  categories: Category[];
}) {
  const data = categories.map(({ name, count, isRest }) => ({
    name,
    count,
    fill: isRest ? GREY : PALETTE[0],
    text: `${whole(count)} (${percent(count, total)})`,
  }));
  const longest = Math.max(...data.map(({ name }) => shortened(name).length));
  return (
    <BarChart
      responsive
      width="100%"
      height={24 * data.length + 4}
      layout="vertical"
      data={data}
      barCategoryGap={4}
      aria-label={label}
      margin={{ right: 120 }}
    >
      <XAxis type="number" domain={[0, 'dataMax']} hide />
      <YAxis
        type="category"
        dataKey="name"
        width={16 + 8 * longest}
        interval={0}
        tickLine={false}
        tickFormatter={shortened}
        {...AXIS}
        tick={{ fill: 'var(--mantine-color-text)', fontSize: 12, width: 1000 }}
      />
      <Tooltip {...TOOLTIP} formatter={(count) => whole(Number(count))} />
      <Bar dataKey="count" name={`${noun}s`} minPointSize={1} isAnimationActive={false}>
        <LabelList
          dataKey="text"
          position="right"
          width={1000}
          fill="var(--mantine-color-dimmed)"
          fontSize={12}
        />
      </Bar>
    </BarChart>
  );
}
