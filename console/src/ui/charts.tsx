import { Text } from '@mantine/core';
import {
  Bar,
  BarChart,
  CartesianGrid,
  LabelList,
  Tooltip,
  XAxis,
  YAxis,
  type XAxisTickContentProps,
} from 'recharts';
import { graphql, type ResultOf } from '../api/graphql';
import { counted, percent, whole } from '../format';
import { Empty } from './states';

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
  const without = missing > 0 && ` ${whole(missing)} more have no value.`;
  if (min === max) return <Empty title={`${counted(total, noun)}, all at ${min}`}>{without}</Empty>;
  const data = bins.map((bin) => ({ ...bin, range: `${bin.from} to below ${bin.to}` }));
  const stride = Math.ceil(bins.length / (bins.some(({ to }) => String(to).length > 5) ? 5 : 10));
  // Numbers stand at the edges of bins, not under their middles.
  const edge = ({ x, y, width, index }: XAxisTickContentProps) => {
    const [bin, half] = [bins[index]!, Number(width) / bins.length / 2];
    const mark = (at: number, value: number) => (
      <g transform={`translate(${at}, ${y})`}>
        <line y1={-8} y2={-3} stroke={AXIS.stroke} />
        <text y={9} textAnchor="middle" {...AXIS.tick}>
          {value}
        </text>
      </g>
    );
    return (
      <g>
        {index === 0 && mark(Number(x) - half, bin.from)}
        {(index + 1) % stride === 0 && mark(Number(x) + half, bin.to)}
      </g>
    );
  };
  return (
    <>
      <BarChart
        responsive
        width="100%"
        height={170}
        data={data}
        barCategoryGap={1}

        aria-label={label}
        margin={{ top: 6, right: 24 }}
      >
        <CartesianGrid vertical={false} stroke="var(--wash)" />
        <XAxis dataKey="range" height={22} interval={0} tickLine={false} {...AXIS} tick={edge} />
        <YAxis
          allowDecimals={false}
          width={Math.max(36, 16 + 7 * whole(total).length)}
          tickFormatter={whole}
          {...AXIS}
        />
        <Tooltip {...TOOLTIP} formatter={(count) => whole(Number(count))} />
        <Bar dataKey="count" name={`${noun}s`} fill={PALETTE[0]} isAnimationActive={false} />
      </BarChart>
      <Text c="dimmed" mt={4}>
        {counted(total, noun)}, from {min} to {max}.{without}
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
