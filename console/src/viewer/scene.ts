/* From the address and the slide's records to all that the viewer shows. */
import { useMemo } from 'react';
import { naturalOrder } from '../format';
import { type Choices, NONE } from './address';
import { useOutlines, usePlaces, usePyramid, type Viewed, type ViewedSlide } from './data';
import { useHeatmap } from './heatmap';
import { markLayer } from './marks';
import { boxAroundOutlines, outlineLayer } from './outlines';
import { gridLayer } from './patch-layers';
import { type Box, boxAround, unionOf } from './places';
import { canBeSearched, useSelection } from './selection';

/** Around layers that have no slide under them, as a share of their size. */
const MARGIN = 0.04;

function withMargin({ x, y, width, height }: Box): Box {
  const margin = Math.max(1, MARGIN * Math.max(width, height));
  return { x: x - margin, y: y - margin, width: width + 2 * margin, height: height + 2 * margin };
}

/** A feature set and a patch set may have the same name. */
function gridsOf({ bags, slidePatches }: Viewed) {
  return [
    ...bags.nodes.map(({ featureSet: { name }, placesUrl }) => ({
      ...{ value: name, placesUrl },
      label: `Grid of ${name}`,
    })),
    ...slidePatches.nodes.map(({ patchSet: { name }, placesUrl }) => ({
      ...{ value: `patches:${name}`, placesUrl },
      label: `Grid of the images ${name}`,
    })),
  ].filter(({ placesUrl }) => placesUrl);
}

/** Without a slide file, the bags may know it. */
function resolutionOf({ file }: ViewedSlide, { bags }: Viewed) {
  const stated = new Set(bags.nodes.flatMap(({ geometry }) => geometry.micronsPerPixel.value ?? []));
  return file?.micronsPerPixel.value ?? (stated.size === 1 ? [...stated][0] : undefined);
}

export function useScene(slide: ViewedSlide, viewed: Viewed, choices: Choices) {
  const { file } = slide;
  const pyramid = usePyramid(file?.deepZoomUrl);

  const scores = viewed.scores.nodes
    .filter((each) => each.slide)
    .sort((left, right) => naturalOrder(left.scoreSet.name, right.scoreSet.name));
  const named = (name: string | null) => scores.find(({ scoreSet }) => scoreSet.name === name);
  const usual = scores.find(({ placedUrl, status }) => placedUrl && status === 'READY') ?? scores[0];
  const firstScores = choices.scores === null ? usual : named(choices.scores);
  const secondScores = firstScores && named(choices.against);
  const first = useHeatmap(firstScores, choices.scale, choices.size);
  const second = useHeatmap(
    secondScores === firstScores ? undefined : secondScores,
    choices.scale,
    choices.size,
  );
  const heatmaps = [first, second].filter((heatmap) => heatmap !== undefined);

  const grids = gridsOf(viewed);
  // With neither tissue nor heatmap, the patches are what shows the slide's shape.
  const usualGrid = file || firstScores?.placedUrl ? undefined : grids[0];
  const chosenGrid = choices.grid === null ? usualGrid : grids.find(({ value }) => value === choices.grid);
  const grid = usePlaces(chosenGrid?.placesUrl);
  const outlines = useOutlines(slide.annotationsUrl);

  const bags = viewed.bags.nodes.filter(canBeSearched);
  const bag = bags.find(({ featureSet }) => featureSet.name === choices.features) ?? bags[0];
  const selection = useSelection(choices.patch, first, grid.data, bag);

  const [hidden, isFilled] = [JSON.stringify(choices.hidden), !firstScores?.placedUrl];
  const ofGrid = useMemo(() => grid.data && gridLayer(grid.data), [grid.data]);
  const ofOutlines = useMemo(() => {
    const names = JSON.parse(hidden) as string[];
    const shown = outlines.data?.filter(({ name }) => !names.includes(name));
    return shown?.length ? outlineLayer(shown, isFilled) : undefined;
  }, [outlines.data, hidden, isFilled]);
  const { square, similar } = selection;
  const layers = useMemo(() => {
    const marks = square && markLayer(square, similar?.map((match) => match.square) ?? []);
    return [ofGrid, ofOutlines, marks].filter((layer) => layer !== undefined);
  }, [ofGrid, ofOutlines, square, similar]);

  const [left, right] = [first?.query.data, second?.query.data];
  const aroundLayers = useMemo(() => {
    const boxes = [left, right, grid.data].map((places) => places && boxAround(places));
    const box = unionOf(
      [...boxes, boxAroundOutlines(outlines.data ?? [])].filter((each) => each !== undefined),
    );
    return box && withMargin(box);
  }, [left, right, grid.data, outlines.data]);

  const lacking = [
    ...[choices.scores, choices.against].filter((name) => !named(name)),
    ...(chosenGrid ? [] : [choices.grid]),
  ].filter((name) => name !== null && name !== NONE);
  const sizing = file ? [pyramid] : [grid, outlines, ...heatmaps.map(({ query }) => query)];
  return {
    ...{ pyramid, scores, heatmaps, grids, chosenGrid, grid, outlines, bags, bag, selection, layers },
    /** What the address names and the slide does not have. */
    lacking,
    whyUnplaced: viewed.bags.nodes.find(({ shape, whyUnplaced }) => whyUnplaced && shape?.length !== 1)
      ?.whyUnplaced,
    extent: file ? { x: 0, y: 0, width: file.width, height: file.height } : aroundLayers,
    isOpening: sizing.some(({ isLoading }) => isLoading),
    micronsPerPixel: resolutionOf(slide, viewed),
  };
}

export type Scene = ReturnType<typeof useScene>;
