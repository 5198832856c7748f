/* The slide page's large view. It is loaded on demand, and OpenSeadragon with it. */
import { Alert, Group, Paper, Stack, Text } from '@mantine/core';
import type { UseQueryResult } from '@tanstack/react-query';
import type { ReactNode } from 'react';
import { useGraphql } from '../api/cache';
import { useDataset } from '../dataset';
import { Choice } from '../ui/choice';
import { Empty, Failure, Loaded, Loading } from '../ui/states';
import { keep, NONE, pointText, useCamera, useChoices } from './address';
import { HeatmapControls, OutlineControls, ZoomButtons } from './controls';
import { VIEWED, type Viewed, type ViewedSlide } from './data';
import { ChosenPatch, type Navigation, SimilarPatches, TopPatches } from './inspector';
import { Pane } from './pane';
import { centreOf } from './places';
import { type Scene, useScene } from './scene';

/** On the screen. */
const [VISITED_SIDE, PICTURE_SIDE] = [200, 128];

export interface ViewerProps {
  name: string;
  /** A line about the slide's file. */
  caption?: string;
  /** For scores that cannot be placed: their picture in their own coordinates. */
  unplaced: (scoresId: string) => ReactNode;
  /** In place of the viewer, when nothing has a known place. */
  fallback: (reason?: string | null) => ReactNode;
}

function Reason({ lead, query }: { lead: string; query: UseQueryResult }) {
  return query.error && <Failure lead={lead} error={query.error} retry={query.refetch} />;
}

function Reasons({ scene: { pyramid, heatmaps, grid, outlines, lacking } }: { scene: Scene }) {
  return (
    <>
      <Reason lead="The tissue cannot be shown." query={pyramid} />
      {heatmaps.map(({ name, query }) => (
        <Reason key={name} lead={`${name} cannot be laid on the slide.`} query={query} />
      ))}
      <Reason lead="The grid cannot be shown." query={grid} />
      <Reason lead="The outlines cannot be shown." query={outlines} />
      {lacking.length > 0 && (
        <Alert color="yellow" p="xs" my={4}>
          The address names {lacking.join(' and ')}, which this slide does not have.
        </Alert>
      )}
    </>
  );
}

function Viewer({ slide, viewed, ...props }: ViewerProps & { slide: ViewedSlide; viewed: Viewed }) {
  const choices = useChoices();
  const camera = useCamera();
  const scene = useScene(slide, viewed, choices);
  const { scores, heatmaps, grids, selection, extent, layers, micronsPerPixel } = scene;
  const pyramid = scene.pyramid.data;
  if (!slide.file && !slide.annotationsUrl && grids.length === 0 && scores.length === 0)
    return props.fallback(scene.whyUnplaced);

  const navigation: Navigation = {
    pictureOf({ x, y, side }) {
      const [left, top, length] = [x, y, side].map(Math.round);
      return (
        pyramid && `/v1/slides/${slide.id}/region?x=${left}&y=${top}&side=${length}&size=${PICTURE_SIDE}`
      );
    },
    visit(square) {
      const isOfOneSize = heatmaps.every(({ drawn }) => !drawn?.side || drawn.sides.length === 1);
      keep({ patch: pointText(centreOf(square)), ...(!isOfOneSize && { size: String(square.side) }) });
      camera.goTo({ ...centreOf(square), zoom: VISITED_SIDE / square.side });
    },
  };
  const panes = heatmaps.length > 0 ? heatmaps : [undefined];
  const captions = [
    props.caption ?? 'This slide has no file, so there is no tissue under the layers',
    !micronsPerPixel && 'Its resolution is unknown, so there is no scale bar',
    scores.length === 0 && 'It has no scores for a heatmap',
  ];
  return (
    <Stack gap="sm">
      <Paper component="section" aria-label="Viewer" className="viewer" withBorder p="xs">
        <Group className="controls" gap="xs" mb={6}>
          {scores.length > 0 && <HeatmapControls {...{ choices, scores, heatmaps }} hasTissue={!!pyramid} />}
          {grids.length > 0 && (
            <Choice
              aria-label="Patch grid"
              none="No patch grid"
              options={grids}
              value={scene.chosenGrid?.value}
              onChoose={(grid) => keep({ grid: grid ?? NONE })}
            />
          )}
          {scene.outlines.data && <OutlineControls classes={scene.outlines.data} hidden={choices.hidden} />}
          {extent && <ZoomButtons camera={camera} />}
        </Group>
        <Reasons scene={scene} />
        <div className="with-inspector" data-empty={!extent && !scene.isOpening}>
          <div className="panes">
            {scene.isOpening && <Loading />}
            {!scene.isOpening && !extent && <Empty title="Nothing to lay on the slide" />}
            {!scene.isOpening &&
              extent &&
              panes.map((heatmap, index) => (
                <Pane
                  key={`${index} of ${panes.length}`}
                  label={index === 0 ? `View of ${slide.name}` : `Second view of ${slide.name}`}
                  cleared={pyramid && selection.square}
                  isAwaiting={scene.outlines.isLoading || scene.grid.isLoading}
                  opacity={pyramid ? choices.opacity : 100}
                  {...{ extent, pyramid, micronsPerPixel, camera, heatmap, layers }}
                />
              ))}
          </div>
          {extent && (
            <aside>
              <ChosenPatch {...{ selection, heatmaps }} />
              {selection.point && (
                <SimilarPatches
                  {...{ selection, bags: scene.bags, bag: scene.bag, whyUnplaced: scene.whyUnplaced }}
                  {...navigation}
                />
              )}
              {heatmaps.map(
                (heatmap) =>
                  heatmap.drawn && <TopPatches key={heatmap.name} heatmap={heatmap} {...navigation} />,
              )}
            </aside>
          )}
        </div>
        <Text c="dimmed" mt={6}>
          {captions.filter(Boolean).join(' · ')}
        </Text>
      </Paper>
      {heatmaps.map(
        ({ of, query }) =>
          query.isError && of.status === 'READY' && <div key={of.id}>{props.unplaced(of.id)}</div>,
      )}
    </Stack>
  );
}

export default function SlideViewer(props: ViewerProps) {
  const query = useGraphql(VIEWED, { dataset: useDataset().name, name: props.name });
  return (
    <Loaded query={query}>
      {(viewed) => viewed.slide && <Viewer {...props} slide={viewed.slide} viewed={viewed} />}
    </Loaded>
  );
}
