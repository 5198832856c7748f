import { useMemo } from 'react';
import { type ScaleKind, scaleOf } from './colours';
import { type PlacedScores, type ScoresOfSlide, useScores } from './data';
import { heatLayer } from './patch-layers';
import { sidesOf } from './places';

export const ALL_SIZES = 'all';

function keptTo(all: PlacedScores, side: number): PlacedScores {
  const isKept = (row: number) => all.sides[row] === side;
  return {
    scores: all.scores.filter((_, row) => isKept(row)),
    sides: all.sides.filter((_, row) => isKept(row)),
    coords: all.coords.filter((_, at) => isKept(at >> 1)),
  };
}

/** Of scores with several sizes of patch, it draws the chosen size, and by default the smallest. */
export function useHeatmap(of: ScoresOfSlide | undefined, kind: ScaleKind, size: string | null) {
  const query = useScores(of);
  const placed = query.data;
  const drawn = useMemo(() => {
    if (!placed?.scores.length) return undefined;
    const sides = sidesOf(placed);
    const side = size === ALL_SIZES ? undefined : (sides.find((each) => String(each) === size) ?? sides[0]);
    const shown = side && sides.length > 1 ? keptTo(placed, side) : placed;
    const scale = scaleOf(shown.scores, kind);
    return { placed, sides, side, scale, kind, layer: heatLayer(shown, shown.scores, scale) };
  }, [placed, kind, size]);
  return of && { of, name: of.scoreSet.name, query, drawn };
}

export type Heatmap = NonNullable<ReturnType<typeof useHeatmap>>;
