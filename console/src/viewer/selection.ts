/* The patch that was clicked, and those that are like it. */
import { useMemo } from 'react';
import { useGraphql } from '../api/cache';
import { graphql } from '../api/graphql';
import { parsePoint } from './address';
import { type BagOfSlide, usePlaces } from './data';
import type { Heatmap } from './heatmap';
import { patchesOfRegions, type Places, type Point, REGION_PATCHES, rowsAt, squareOf } from './places';

export const SIMILAR_COUNT = 8;

const SIMILAR_PATCHES = graphql(`
  query SimilarPatches($id: ID!, $row: Int!, $first: Int!) {
    bag(id: $id) {
      similarPatches(row: $row, first: $first) {
        row
        similarity
      }
    }
  }
`);

/** How many vectors each of its places has. */
const patchesInPlace = ({ shape }: BagOfSlide) => (shape?.length === 3 ? shape[1]! : 1);

/** Each of its vectors has a known place. */
export const canBeSearched = (bag: BagOfSlide) =>
  bag.placesUrl !== null && [1, REGION_PATCHES].includes(patchesInPlace(bag));

function rowAt(places: Places, point: Point, side: number | undefined): number | undefined {
  const rows = rowsAt(places, point);
  return rows.find((row) => places.sides[row] === side) ?? rows[0];
}

export function useSelection(
  text: string | null,
  heatmap: Heatmap | undefined,
  grid: Places | undefined,
  bag: BagOfSlide | undefined,
) {
  const point = useMemo(() => parsePoint(text), [text]);
  const stored = usePlaces(point && bag?.placesUrl);
  const isOfRegions = bag !== undefined && patchesInPlace(bag) === REGION_PATCHES;
  const places = useMemo(
    () => stored.data && (isOfRegions ? patchesOfRegions(stored.data) : stored.data),
    [stored.data, isOfRegions],
  );
  const drawn = heatmap?.drawn;
  const row = point && places && rowAt(places, point, drawn?.side);
  const search = useGraphql(
    SIMILAR_PATCHES,
    { id: bag?.id ?? '', row: row ?? 0, first: SIMILAR_COUNT },
    { enabled: row !== undefined },
  );
  const matches = row === undefined ? undefined : search.data?.bag?.similarPatches;
  const found = useMemo(() => {
    const squareIn = (among: Places | undefined) => {
      const at = among && point && rowAt(among, point, drawn?.side);
      return among && at !== undefined ? squareOf(among, at) : undefined;
    };
    return {
      square: squareIn(drawn?.placed) ?? squareIn(places) ?? squareIn(grid),
      similar: places && matches?.map((match) => ({ ...match, square: squareOf(places, match.row) })),
    };
  }, [point, drawn, places, grid, matches]);
  return {
    ...found,
    point,
    isOutsideBag: places !== undefined && row === undefined,
    error: stored.error ?? (row === undefined ? null : search.error),
  };
}

export type Selection = ReturnType<typeof useSelection>;
