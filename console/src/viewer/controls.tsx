import { Button, Checkbox, Group, SegmentedControl, Slider, Text } from '@mantine/core';
import { whole } from '../format';
import { Choice } from '../ui/choice';
import { type Choices, keep, NONE } from './address';
import type { Camera } from './camera';
import type { ScoresOfSlide } from './data';
import { ALL_SIZES, type Heatmap } from './heatmap';
import type { OutlineClass } from './outlines';

const ZOOM_STEP = 2;

interface HeatmapProps {
  choices: Choices;
  scores: ScoresOfSlide[];
  heatmaps: Heatmap[];
  hasTissue: boolean;
}

export function HeatmapControls({ choices, scores, heatmaps, hasTissue }: HeatmapProps) {
  const options = scores.map(({ scoreSet: { name }, status }) => ({
    value: name,
    label: status === 'STALE' ? `${name} (stale)` : name,
  }));
  const [first, second] = heatmaps;
  const layered = heatmaps.find(({ drawn }) => drawn && drawn.sides.length > 1)?.drawn;
  return (
    <>
      <Choice
        aria-label="Heatmap"
        none="No heatmap"
        options={options}
        value={first?.name}
        onChoose={(name) => keep(name ? { scores: name } : { scores: NONE, against: null })}
      />
      {first && scores.length > 1 && (
        <Choice
          aria-label="Beside it"
          none="Compare with…"
          options={options.filter(({ value }) => value !== first.name)}
          value={second?.name}
          onChoose={(name) => keep({ scores: first.name, against: name })}
        />
      )}
      {layered && (
        <Choice
          aria-label="Patch size"
          options={[
            ...layered.sides.map((side) => ({ value: String(side), label: `Patches of ${whole(side)} px` })),
            { value: ALL_SIZES, label: 'Mean of all sizes' },
          ]}
          value={String(layered.side ?? ALL_SIZES)}
          onChoose={(size) => keep({ size })}
        />
      )}
      {heatmaps.some(({ drawn }) => drawn) && (
        <>
          <SegmentedControl
            aria-label="Colour scale"
            data={['rank', 'linear']}
            value={choices.scale}
            onChange={(scale) => keep({ scale })}
          />
          {hasTissue && <Opacity value={choices.opacity} />}
        </>
      )}
    </>
  );
}

function Opacity({ value }: { value: number }) {
  return (
    <Group gap={6} wrap="nowrap">
      <Text c="dimmed">Opacity</Text>
      <Slider
        w={90}
        size="sm"
        step={5}
        thumbLabel="Opacity"
        label={null}
        value={value}
        onChange={(opacity) => keep({ opacity: String(opacity) })}
      />
      <Text w={36}>{value}%</Text>
    </Group>
  );
}

export function OutlineControls({ classes, hidden }: { classes: OutlineClass[]; hidden: string[] }) {
  return (
    <Group gap="4px 12px" role="group" aria-label="Outlines">
      {classes.map(({ name, colour }) => (
        <Checkbox
          key={name}
          checked={!hidden.includes(name)}
          onChange={({ target }) =>
            keep({ hide: target.checked ? hidden.filter((each) => each !== name) : [...hidden, name] })
          }
          label={
            <>
              <span className="swatch outline" style={{ borderColor: colour }} />
              {name}
            </>
          }
        />
      ))}
    </Group>
  );
}

export function ZoomButtons({ camera }: { camera: Camera }) {
  return (
    <Button.Group ml="auto">
      <Button px="xs" aria-label="Zoom out" onClick={() => camera.zoomBy(1 / ZOOM_STEP)}>
        −
      </Button>
      <Button px="xs" aria-label="Zoom in" onClick={() => camera.zoomBy(ZOOM_STEP)}>
        +
      </Button>
      <Button px="xs" onClick={() => camera.goTo('whole')}>
        Whole slide
      </Button>
    </Button.Group>
  );
}
