import { useEffect, useMemo, useRef, useState, type CSSProperties } from 'react';
import { Failure, Loading } from '../ui/states';
import { keep, pointText } from './address';
import type { Camera } from './camera';
import type { Heatmap } from './heatmap';
import { Legend, ScaleBar } from './legend';
import { withWindow } from './marks';
import type { Layer } from './overlay';
import type { Box, Square } from './places';
import { Stage } from './stage';
import type { Pyramid } from './tile-source';

interface Props {
  label: string;
  extent: Box;
  pyramid?: Pyramid;
  micronsPerPixel?: number;
  camera: Camera;
  heatmap?: Heatmap;
  /** Of the heatmap, from 0 to 100. */
  opacity: number;
  /** Where the heatmap leaves the tissue uncovered. */
  cleared?: Square;
  /** Those above the heatmap. */
  layers: Layer[];
  /** More layers are on their way. */
  isAwaiting: boolean;
}

export function Pane(props: Props) {
  const { label, extent, pyramid, micronsPerPixel, camera, heatmap, opacity, cleared, layers } = props;
  const element = useRef<HTMLDivElement>(null);
  const [stage, setStage] = useState<Stage>();
  const [shown, setShown] = useState<Stage>();
  const [failure, setFailure] = useState<Error | null>(null);
  const [tries, setTries] = useState(0);
  const { x, y, width, height } = extent;

  useEffect(() => {
    const opened: Stage = new Stage(element.current!, {
      ...{ pyramid, camera, label },
      extent: { x, y, width, height },
      onPick: (point) => keep({ patch: pointText(point) }),
      onShown: () => setShown(opened),
      onFailure: (error) => setFailure((first) => first ?? error),
    });
    setStage(opened);
    return () => opened.close();
  }, [x, y, width, height, pyramid, camera, label, tries]);

  const drawn = heatmap?.drawn?.layer;
  const heat = useMemo(() => (drawn && cleared ? withWindow(drawn, cleared) : drawn), [drawn, cleared]);
  useEffect(() => stage?.setLayers(heat ? [heat, ...layers] : layers), [stage, heat, layers]);

  const retry = () => {
    setFailure(null);
    setTries(tries + 1);
  };
  const isLoading = (!stage || shown !== stage) && !failure;
  return (
    <div className="pane" style={{ '--heat': opacity / 100 } as CSSProperties}>
      <div ref={element} className="view" />
      {(isLoading || props.isAwaiting || heatmap?.query.isLoading) && <Loading />}
      <div className="notices">
        <Failure error={failure} retry={retry} />
      </div>
      <div className="keys">
        {micronsPerPixel && <ScaleBar camera={camera} micronsPerPixel={micronsPerPixel} />}
        {heatmap?.drawn && <Legend name={heatmap.name} drawn={heatmap.drawn} />}
      </div>
    </div>
  );
}
