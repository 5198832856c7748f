import { Text } from '@mantine/core';
import { counted, rounded, whole } from '../format';
import { change, useRoute } from '../route';
import { Choice } from '../ui/choice';
import { SubjectLink } from '../ui/links';
import { Pager, useSlice } from '../ui/pager';
import { Panel } from '../ui/panel';
import { Picture } from '../ui/picture';
import { Empty } from '../ui/states';
import type { Bag, Slide } from './case';
import { canBeMapped, MOST_MAPPED, PatchMap } from './patch-map';

const mapsOf = (slide: Slide, bags: Bag[]) =>
  bags.filter((bag) => bag.slide?.name === slide.name && canBeMapped(bag));

export function scanLine({
  width,
  height,
  magnification,
  micronsPerPixel,
  path,
}: NonNullable<Slide['file']>) {
  return [
    `${whole(width)} × ${whole(height)} px`,
    magnification.value &&
      `${magnification.value}×${magnification.basis === 'INFERRED' ? ' (inferred)' : ''}`,
    micronsPerPixel.value && `${rounded(micronsPerPixel.value)} µm/px`,
    path,
  ]
    .filter(Boolean)
    .join(' · ');
}

function mapLine({ shape }: Bag) {
  const rows = shape?.[0] ?? 0;
  return rows > MOST_MAPPED
    ? `A sample of ${whole(MOST_MAPPED)} of its ${whole(rows)} patches, from their coordinates`
    : `Where its ${counted(rows, 'row')} lie on the slide, from their coordinates`;
}

/** For a slide of which nothing has a known place. Its coordinates still give a shape, in whatever unit. */
export function PatchMapPanel({
  slide,
  bags,
  reason,
}: {
  slide: Slide;
  bags: Bag[];
  reason?: string | null;
}) {
  const maps = mapsOf(slide, bags);
  const wanted = useRoute().params.get('map');
  const map = maps.find(({ featureSet }) => featureSet.name === wanted) ?? maps[0];
  const options = maps.map(({ featureSet: { name } }) => ({ value: name, label: `Patches of ${name}` }));
  if (!map)
    return (
      <Panel title="Slide">
        <Empty title="No picture">
          Import the slide file to see the tissue, or features with coordinates for a patch map.
        </Empty>
      </Panel>
    );
  return (
    <Panel
      title="Patch map"
      controls={
        maps.length > 1 && (
          <Choice
            aria-label="Picture"
            maw={260}
            options={options}
            value={map.featureSet.name}
            onChoose={(name) => change({ map: name })}
          />
        )
      }
    >
      <div className="stage">
        <PatchMap key={map.id} bag={map} />
      </div>
      <Text c="dimmed" mt={6}>
        {mapLine(map)}. {reason}
      </Text>
    </Panel>
  );
}

function Preview({ slide, map }: { slide: Slide; map?: Bag }) {
  if (slide.file) return <Picture path={slide.file.small} alt={`Thumbnail of ${slide.name}`} />;
  return map ? (
    <PatchMap bag={map} />
  ) : (
    <div className="picture absent">No slide file, and no coordinates</div>
  );
}

export function SlidesPanel({ slides, bags }: { slides: Slide[]; bags: Bag[] }) {
  const { shown, pager } = useSlice(slides, 10);
  return (
    <Panel title="Slides" note={slides.length === 0 && 'none'}>
      <div className="gallery slides">
        {shown.map((slide) => (
          <figure key={slide.name}>
            <div className="tile">
              <Preview slide={slide} map={mapsOf(slide, bags)[0]} />
            </div>
            <figcaption>
              <SubjectLink level="SLIDE" name={slide.name} />
            </figcaption>
          </figure>
        ))}
      </div>
      <Pager {...pager} />
    </Panel>
  );
}
