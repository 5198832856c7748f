import { useEffect, useRef } from 'react';
import { useGraphql } from '../api/cache';
import { graphql } from '../api/graphql';
import { PALETTE } from '../ui/charts';
import { Failure } from '../ui/states';
import type { Bag } from './case';

/** As many as the API gives inline. */
export const MOST_MAPPED = 32_768;
const CANVAS_SIDE = 900;

const COORDS = graphql(`
  query Coords($id: ID!, $sample: Int, $seed: Int) {
    bag(id: $id) {
      inline(tensor: "coords", sample: $sample, seed: $seed) {
        values
      }
    }
  }
`);

type Point = [x: number, y: number];

export const canBeMapped = ({ status, tensors }: Bag) =>
  status === 'READY' &&
  tensors.some(({ name, shape }) => name === 'coords' && shape.length === 2 && shape[1] === 2);

/** The most common step between neighbours, for a bag that does not state the size of its patches. */
function usualStep(points: Point[]) {
  const counts = new Map<number, number>();
  for (const [along, across] of [
    [0, 1],
    [1, 0],
  ] as const) {
    const sorted = points.toSorted(
      (left, right) => left[across] - right[across] || left[along] - right[along],
    );
    sorted.slice(1).forEach((point, index) => {
      const step = point[along] - sorted[index]![along];
      if (step > 0) counts.set(step, (counts.get(step) ?? 0) + 1);
    });
  }
  return [...counts].sort((left, right) => right[1] - left[1])[0]?.[0] ?? 1;
}

function draw(canvas: HTMLCanvasElement, points: Point[], side: number) {
  const extent = (axis: 0 | 1) => {
    const values = Float64Array.from(points, (point) => point[axis]).sort();
    return { start: values[0]!, length: values.at(-1)! + side - values[0]! };
  };
  const [x, y] = [extent(0), extent(1)];
  const scale = CANVAS_SIDE / Math.max(x.length, y.length);
  [canvas.width, canvas.height] = [Math.ceil(x.length * scale), Math.ceil(y.length * scale)];
  const context = canvas.getContext('2d')!;
  const drawn = Math.max(1, side * scale > 8 ? side * scale * 0.92 : side * scale);
  context.fillStyle = PALETTE[0]!;
  context.globalAlpha = 0.7;
  for (const [left, top] of points)
    context.fillRect((left - x.start) * scale, (top - y.start) * scale, drawn, drawn);
}

export function PatchMap({ bag }: { bag: Bag }) {
  const sampling = (bag.shape?.[0] ?? 0) > MOST_MAPPED ? { sample: MOST_MAPPED, seed: 0 } : {};
  const { data, error, refetch } = useGraphql(COORDS, { id: bag.id, ...sampling });
  const canvas = useRef<HTMLCanvasElement>(null);
  const { coordinateUnit, patchSizeLevel0 } = bag.geometry;
  const side = coordinateUnit.value === 'LEVEL0_PIXELS' ? patchSizeLevel0.value : null;
  useEffect(() => {
    const points = ((data?.bag?.inline?.values ?? []) as Point[]).filter((point) =>
      point.every(Number.isFinite),
    );
    if (canvas.current && points.length > 0) draw(canvas.current, points, side ?? usualStep(points));
  }, [data, side, error]);
  if (error) return <Failure error={error} retry={refetch} />;
  return (
    <canvas
      ref={canvas}
      className="picture"
      role="img"
      aria-label={`Patch map of ${bag.name}`}
      aria-busy={!data}
    />
  );
}
