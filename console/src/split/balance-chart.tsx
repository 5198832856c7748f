import { Group } from '@mantine/core';
import { Bar, BarChart, Tooltip, XAxis, YAxis } from 'recharts';
import { naturalOrder, percent, whole, words } from '../format';
import { AXIS, GREY, PALETTE, TOOLTIP } from '../ui/charts';
import type { PartCounts } from './audit';

type Of = 'classes' | 'sites';

const sum = (counts: { count: number }[]) => counts.reduce((total, { count }) => total + count, 0);

/** The largest get a colour each, which is the same on every page of folds. The rest share grey. */
function seriesOf(parts: PartCounts[], of: Of) {
  const totals = new Map<string, number>();
  for (const { name, count } of parts.flatMap((part) => part[of]))
    totals.set(name, (totals.get(name) ?? 0) + count);
  const largest = new Set(
    [...totals]
      .sort((left, right) => right[1] - left[1])
      .slice(0, PALETTE.length)
      .map(([name]) => name),
  );
  const series = [...largest].sort(naturalOrder).map((name, index) => ({
    name,
    colour: PALETTE[index]!,
    countIn: (part: PartCounts) => sum(part[of].filter((each) => each.name === name)),
  }));
  const rest = {
    name: `${totals.size - largest.size} others`,
    colour: GREY,
    countIn: (part: PartCounts) => sum(part[of].filter(({ name }) => !largest.has(name))),
  };
  const without = {
    name: 'no value',
    colour: 'var(--line)',
    countIn: (part: PartCounts) => Math.max(0, part.members - sum(part[of])),
  };
  return [...series, ...[rest, without].filter(({ countIn }) => parts.some(countIn))];
}

export function BalanceChart({ all, shown, of }: { all: PartCounts[]; shown: PartCounts[]; of: Of }) {
  const series = seriesOf(all, of);
  const rows = shown.map((part) => ({
    label: `fold ${part.fold} ${words(part.part)}`,
    counts: series.map(({ countIn }) => countIn(part)),
  }));
  type Row = (typeof rows)[number];
  const totalOf = ({ counts }: Row) => counts.reduce((left, right) => left + right, 0);
  return (
    <>
      <Group gap="0 12px" mb={4}>
        {series.map(({ name, colour }, index) => (
          <span key={index}>
            <span className="swatch" style={{ background: colour }} />
            {name}
          </span>
        ))}
      </Group>
      <BarChart
        responsive
        width="100%"
        height={20 * rows.length + 26}
        layout="vertical"
        stackOffset="expand"
        data={rows}
        barCategoryGap={2}
        margin={{ right: 20 }}
        aria-label={`Shares of ${of} in each part`}
      >
        <XAxis
          type="number"
          height={22}
          tickFormatter={(share: number) => `${Math.round(100 * share)}%`}
          {...AXIS}
        />
        <YAxis type="category" dataKey="label" width={120} interval={0} tickLine={false} {...AXIS} />
        <Tooltip
          {...TOOLTIP}
          formatter={(count, _name, { payload }) =>
            `${whole(Number(count))} (${percent(Number(count), totalOf(payload as Row))})`
          }
        />
        {series.map(({ name, colour }, index) => (
          <Bar
            key={index}
            name={name}
            dataKey={`counts.${index}`}
            stackId="part"
            fill={colour}
            isAnimationActive={false}
          />
        ))}
      </BarChart>
    </>
  );
}
