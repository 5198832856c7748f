/* Layers over the slide, each on a canvas of its own. */
import type { Position } from './camera';
import type { Point } from './places';

/** What a canvas shows: the slide's point at its top left corner, and its size on the screen. */
export interface Frame extends Point {
  zoom: number;
  width: number;
  height: number;
}

export interface Layer {
  name: string;
  /** It sets single pixels, so its canvas has one for each CSS pixel, whatever the screen. */
  isRaster?: boolean;
  paint(context: CanvasRenderingContext2D, frame: Frame): void;
}

/**
 * A layer that takes longer than a frame is painted when the view rests, and for one part in `TIME_SHARE` of the time
 * while it moves. In between, its last picture is moved along.
 */
const [QUICK_MS, REST_MS, TIME_SHARE] = [{ raster: 6, vector: 35 }, 120, 12];

export const frameAt = ({ x, y, zoom }: Position, width: number, height: number): Frame => ({
  ...{ zoom, width, height },
  x: x - width / zoom / 2,
  y: y - height / zoom / 2,
});

export class LayerCanvas {
  readonly element = document.createElement('canvas');
  private painted?: Frame;
  private nextPaint = 0;
  private timer?: number;

  constructor(readonly layer: Layer) {
    this.element.className = 'layer';
    this.element.dataset.layer = layer.name;
  }

  show(frame: Frame) {
    clearTimeout(this.timer);
    if (!this.painted || performance.now() >= this.nextPaint) return this.paint(frame);
    const { x, y, zoom } = this.painted;
    const shift = `${(x - frame.x) * frame.zoom}px, ${(y - frame.y) * frame.zoom}px`;
    this.element.style.transform = `translate(${shift}) scale(${frame.zoom / zoom})`;
    this.timer = setTimeout(() => this.paint(frame), REST_MS);
  }

  remove() {
    clearTimeout(this.timer);
    this.element.remove();
  }

  private paint(frame: Frame) {
    const { element, layer } = this;
    const start = performance.now();
    const density = layer.isRaster ? 1 : devicePixelRatio;
    const [width, height] = [Math.round(frame.width * density), Math.round(frame.height * density)];
    if (width === 0 || height === 0) return;
    if (element.width !== width || element.height !== height) Object.assign(element, { width, height });
    Object.assign(element.style, { transform: '', width: `${frame.width}px`, height: `${frame.height}px` });
    const context = element.getContext('2d')!;
    context.setTransform(density, 0, 0, density, 0, 0);
    context.clearRect(0, 0, frame.width, frame.height);
    layer.paint(context, frame);
    this.painted = frame;
    if (layer.isRaster) return this.pace(start, QUICK_MS.raster);
    // The browser draws lines later, so their cost shows only once its next frame is done.
    this.nextPaint = Infinity;
    requestAnimationFrame(() => setTimeout(() => this.pace(start, QUICK_MS.vector)));
  }

  private pace(start: number, quickMs: number) {
    const taken = performance.now() - start;
    this.nextPaint = taken > quickMs ? start + TIME_SHARE * taken : 0;
  }
}
