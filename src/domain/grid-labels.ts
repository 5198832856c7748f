/* The labels of a slide's tiles by column and row. Neighbours mostly agree, so they are kept as runs. */

export const UNLABELLED = -1;

/** `count` tiles of one line, from `column` on. Runs are sorted by line, then by column. */
export type LabelRun = [line: number, column: number, count: number, label: number];

export interface GridLabel {
  column: number;
  line: number;
  label: number;
}

export function runsOf(tiles: GridLabel[]): LabelRun[] {
  const runs: LabelRun[] = [];
  const sorted = tiles.toSorted((left, right) => left.line - right.line || left.column - right.column);
  for (const { line, column, label } of sorted) {
    const last = runs.at(-1);
    if (last?.[0] === line && last[1] + last[2] === column && last[3] === label) last[2]++;
    else runs.push([line, column, 1, label]);
  }
  return runs;
}

export function labelFinder(runs: LabelRun[]): (column: number, line: number) => number {
  const labels = new Map<string, number>();
  for (const [line, first, count, label] of runs)
    for (let column = first; column < first + count; column++)
      if (label !== UNLABELLED) labels.set(`${column},${line}`, label);
  return (column, line) => labels.get(`${column},${line}`) ?? UNLABELLED;
}

export const tileCount = (runs: LabelRun[]): number => runs.reduce((count, run) => count + run[2], 0);

export interface Comparison {
  /** How many tiles both have. */
  shared: number;
  /** How many of those both label, and differently. */
  differing: number;
  first?: { column: number; line: number; labels: [number, number] };
}

export function compareRuns(ours: LabelRun[], theirs: LabelRun[]): Comparison {
  const found: Comparison = { shared: 0, differing: 0 };
  for (let [left, right] = [0, 0]; left < ours.length && right < theirs.length;) {
    const [[line, start, count, label], [otherLine, otherStart, otherCount, other]] = [
      ours[left]!,
      theirs[right]!,
    ];
    const [column, end, otherEnd] = [Math.max(start, otherStart), start + count, otherStart + otherCount];
    const shared = line === otherLine ? Math.max(0, Math.min(end, otherEnd) - column) : 0;
    found.shared += shared;
    if (shared > 0 && label !== other && label !== UNLABELLED && other !== UNLABELLED) {
      found.differing += shared;
      found.first ??= { column, line, labels: [label, other] };
    }
    if ((line - otherLine || end - otherEnd) < 0) left++;
    else right++;
  }
  return found;
}
