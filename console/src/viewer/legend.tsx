import { useSyncExternalStore } from 'react';
import { short } from '../format';
import type { Camera } from './camera';
import { GRADIENT } from './colours';
import type { Heatmap } from './heatmap';

const LONGEST_BAR = 130;

export function Legend({ name, drawn }: { name: string; drawn: NonNullable<Heatmap['drawn']> }) {
  return (
    <div className="legend" role="group" aria-label={`Legend of ${name}`}>
      <div className="ends">
        <b title={name}>{name}</b>
        <span>{drawn.kind === 'rank' ? 'by rank' : 'linear'}</span>
      </div>
      <div className="ramp" style={{ background: GRADIENT }} />
      <div className="ticks">
        {[0, 0.5, 1].map((share) => (
          <span key={share}>{short(drawn.scale.scoreAt(share))}</span>
        ))}
      </div>
    </div>
  );
}

/** The greatest length of 1, 2 or 5 with zeros that fits. */
function roundLength(most: number) {
  const power = 10 ** Math.floor(Math.log10(most));
  return power * ([5, 2].find((digit) => digit * power <= most) ?? 1);
}

export function ScaleBar({ camera, micronsPerPixel }: { camera: Camera; micronsPerPixel: number }) {
  const zoom = useSyncExternalStore(camera.subscribe, () => camera.position?.zoom);
  if (!zoom) return null;
  const microns = roundLength((LONGEST_BAR * micronsPerPixel) / zoom);
  const text = microns >= 1000 ? `${short(microns / 1000)} mm` : `${short(microns)} µm`;
  return (
    <div className="scale-bar" role="img" aria-label={`Scale bar of ${text}`}>
      {text}
      <div style={{ width: (microns * zoom) / micronsPerPixel }} />
    </div>
  );
}
