/* Beside the view: the chosen patch, those like it, and the top patches. */
import { CloseButton, Group, Text, Title } from '@mantine/core';
import type { ReactNode } from 'react';
import { useGraphql } from '../api/cache';
import { graphql } from '../api/graphql';
import { short, whole } from '../format';
import { Choice } from '../ui/choice';
import { Facts } from '../ui/facts';
import { Picture } from '../ui/picture';
import { Failure, Loaded } from '../ui/states';
import { keep } from './address';
import type { BagOfSlide } from './data';
import type { Heatmap } from './heatmap';
import { type Point, rowsAt, type Square, squareOf } from './places';
import { type Selection, SIMILAR_COUNT } from './selection';

const TOP_PATCHES = graphql(`
  query TopPatches($id: ID!) {
    scores(where: { id: $id }) {
      nodes {
        topPatches(first: 8) {
          row
          score
          imageUrl
        }
      }
    }
  }
`);

export interface Navigation {
  /** Undefined without a slide file. */
  pictureOf: (square: Square) => string | undefined;
  visit: (square: Square) => void;
}

function Section({ title, action, children }: { title: string; action?: ReactNode; children: ReactNode }) {
  return (
    <section aria-label={title}>
      <Group justify="space-between" wrap="nowrap" gap={4} mb={4}>
        <Title order={2}>{title}</Title>
        {action}
      </Group>
      {children}
    </section>
  );
}

interface PatchProps {
  row: number;
  path?: string | null;
  caption: string;
  onClick?: () => void;
}

function PatchButton({ row, path, caption, onClick }: PatchProps) {
  return (
    <button aria-label={`Patch in row ${row}: ${caption}`} disabled={!onClick} onClick={onClick}>
      <div className="tile">
        {path ? (
          <Picture path={path} alt={`Patch in row ${row}`} />
        ) : (
          <span>
            row
            <br />
            {row}
          </span>
        )}
      </div>
      {caption}
    </button>
  );
}

export function TopPatches({ heatmap, visit }: { heatmap: Heatmap } & Navigation) {
  const query = useGraphql(TOP_PATCHES, { id: heatmap.of.id });
  const placed = heatmap.drawn?.placed;
  return (
    <Section title={`Top patches of ${heatmap.name}`}>
      <Loaded query={query}>
        {({ scores }) => (
          <div className="patches">
            {scores.nodes[0]?.topPatches.map(({ row, score, imageUrl }) => (
              <PatchButton
                key={row}
                {...{ row, path: imageUrl, caption: short(score) }}
                onClick={placed && (() => visit(squareOf(placed, row)))}
              />
            ))}
          </div>
        )}
      </Loaded>
    </Section>
  );
}

function scoresAt(point: Point, { name, drawn }: Heatmap): [string, string][] {
  if (!drawn) return [];
  const { placed, sides } = drawn;
  const rows = rowsAt(placed, point);
  if (rows.length === 0) return [[name, 'no patch here']];
  return rows.map((row) => [
    sides.length > 1 ? `${name}, ${whole(placed.sides[row]!)} px` : name,
    `${short(placed.scores[row]!, 4)} (row ${row})`,
  ]);
}

export function ChosenPatch({ selection, heatmaps }: { selection: Selection; heatmaps: Heatmap[] }) {
  const { point, square } = selection;
  if (!point)
    return <Text c="dimmed">Click the tissue for a patch’s score and the patches most like it.</Text>;
  const { x, y } = square ?? point;
  return (
    <Section
      title={square ? 'Chosen patch' : 'Chosen point'}
      action={<CloseButton size="sm" aria-label="Clear the choice" onClick={() => keep({ patch: null })} />}
    >
      <Facts
        facts={[
          ...heatmaps.flatMap((heatmap) => scoresAt(point, heatmap)),
          [square ? 'Corner' : 'Place', `x ${Math.round(x)}, y ${Math.round(y)}`],
          ['Side', square && `${whole(Math.round(square.side))} px`],
        ]}
      />
    </Section>
  );
}

interface SimilarProps extends Navigation {
  selection: Selection;
  bags: BagOfSlide[];
  bag?: BagOfSlide;
  whyUnplaced?: string | null;
}

function Matches({ selection, bag, whyUnplaced, pictureOf, visit }: SimilarProps) {
  const { similar, error, isOutsideBag } = selection;
  if (!bag)
    return (
      <Text c="dimmed">This needs patch features whose places on the slide are known. {whyUnplaced}</Text>
    );
  if (error) return <Failure error={error} />;
  if (isOutsideBag) return <Text c="dimmed">{bag.featureSet.name} has no patch here.</Text>;
  return (
    <>
      <div className="patches ranked" aria-busy={!similar}>
        {/* They hold the place, so that the top patches stay under the pointer. */}
        {!similar &&
          Array.from({ length: SIMILAR_COUNT }, (_, index) => (
            <div key={index}>
              <div className="tile" />…
            </div>
          ))}
        {similar?.map(({ row, similarity, square }) => (
          <PatchButton
            key={row}
            {...{ row, path: pictureOf(square), caption: similarity.toFixed(3) }}
            onClick={() => visit(square)}
          />
        ))}
      </div>
      <Text c="dimmed" mt={4}>
        Cosine similarity in {bag.featureSet.name}
      </Text>
    </>
  );
}

export function SimilarPatches(props: SimilarProps) {
  const { bags, bag } = props;
  return (
    <Section title="Similar patches">
      {bags.length > 1 && (
        <Choice
          aria-label="Features to compare"
          mb={6}
          options={bags.map(({ featureSet }) => featureSet.name)}
          value={bag?.featureSet.name}
          onChoose={(features) => keep({ features })}
        />
      )}
      <Matches {...props} />
    </Section>
  );
}
