/* One OpenSeadragon view with its layers. Its unit is a pixel of the slide at full resolution. */
import { getNonce } from 'get-nonce';
import OpenSeadragon from 'openseadragon';
import { type Camera, isSamePosition, type Move, type Position } from './camera';
import { frameAt, type Layer, LayerCanvas } from './overlay';
import type { Box, Point } from './places';
import { blankSource, type Pyramid, tileSourceOf } from './tile-source';

/** The layers are not turned or mirrored, so the slide must not be. */
const TURNING_KEYS = ['r', 'f'];

const OPTIONS: OpenSeadragon.Options = {
  drawer: 'canvas',
  showNavigationControl: false,
  gestureSettingsMouse: { clickToZoom: false, dblClickToZoom: true },
  animationTime: 0.5,
  zoomPerScroll: 1.3,
  maxZoomPixelRatio: 4,
  minZoomImageRatio: 0.7,
  preserveImageSizeOnResize: true,
  // A browser has six connections, and queries need some of them.
  imageLoaderLimit: 4,
  maxImageCacheCount: 200,
  // The server has the deadline. The first view of a slide without a pyramid may take minutes.
  timeout: 3_600_000,
};

export interface StageOptions {
  extent: Box;
  pyramid?: Pyramid;
  camera: Camera;
  label: string;
  onPick: (point: Point) => void;
  /** The first tile has come, or there are none. */
  onShown: () => void;
  onFailure: (error: Error) => void;
}

/** OpenSeadragon adds a style element unless it finds this one. Without the nonce, the page's policy would refuse that. */
function forestallStyle() {
  if (document.querySelector('style[data-openseadragon-mobile-css]')) return;
  const style = Object.assign(document.createElement('style'), { nonce: getNonce() });
  style.dataset.openseadragonMobileCss = '';
  document.head.append(style);
}

export class Stage {
  private readonly viewer: OpenSeadragon.Viewer;
  private readonly closing = new AbortController();
  private canvases: LayerCanvas[] = [];
  private isOpen = false;

  constructor(
    element: HTMLElement,
    private readonly options: StageOptions,
  ) {
    const { extent, pyramid, label, onShown, onFailure } = options;
    forestallStyle();
    const viewer = (this.viewer = OpenSeadragon({ ...OPTIONS, element }));
    Object.assign(viewer.canvas, { role: 'application', ariaLabel: label });
    this.listenForPicks();
    viewer.addOnceHandler(pyramid ? 'tile-loaded' : 'open', onShown);
    viewer.addOnceHandler('open', () => this.join());
    const tileSource = pyramid
      ? tileSourceOf(pyramid, this.closing.signal, onFailure)
      : blankSource(extent.width, extent.height);
    viewer.open({ tileSource, x: extent.x, y: extent.y, width: extent.width });
  }

  /** From the bottom up. */
  setLayers(layers: Layer[]) {
    for (const canvas of this.canvases) if (!layers.includes(canvas.layer)) canvas.remove();
    const kept = this.canvases;
    this.canvases = layers.map(
      (layer) => kept.find((each) => each.layer === layer) ?? new LayerCanvas(layer),
    );
    this.viewer.canvas.append(...this.canvases.map(({ element }) => element));
    this.showLayers();
  }

  close() {
    this.closing.abort();
    this.setLayers([]);
    this.viewer.destroy();
  }

  private get position(): Position {
    const { viewport } = this.viewer;
    const { x, y } = viewport.getCenter(true);
    return { x, y, zoom: viewport.getZoom(true) * viewport.getContainerSize().x };
  }

  private get home(): Position {
    const { viewport } = this.viewer;
    const { x, y } = viewport.getHomeBounds().getCenter();
    return { x, y, zoom: viewport.getHomeZoom() * viewport.getContainerSize().x };
  }

  private join() {
    const { viewer, options } = this;
    const { position, isWhole } = options.camera;
    if (position && !isWhole) this.move({ to: position }, true);
    const { report, leave } = options.camera.join((move) => this.move(move));
    this.closing.signal.addEventListener('abort', leave);
    this.isOpen = true;
    const onMoved = () => {
      report(this.position, isSamePosition(this.position, this.home));
      this.showLayers();
    };
    viewer.addHandler('viewport-change', onMoved);
    viewer.addHandler('after-resize', () => this.showLayers());
    onMoved();
  }

  private move({ to, isFollowing = false }: Move, isAtOnce = isFollowing) {
    const { viewport } = this.viewer;
    if (to === 'whole') return void viewport.goHome(isAtOnce);
    const wanted = to.zoom / viewport.getContainerSize().x;
    const allowed = Math.max(viewport.getMinZoom(), Math.min(viewport.getMaxZoom(), wanted));
    viewport.zoomTo(isFollowing ? wanted : allowed, undefined, isAtOnce);
    viewport.panTo(new OpenSeadragon.Point(to.x, to.y), isAtOnce);
    if (isFollowing) this.showLayers();
  }

  private showLayers() {
    if (!this.isOpen) return;
    const { x: width, y: height } = this.viewer.viewport.getContainerSize();
    const frame = frameAt(this.position, width, height);
    for (const canvas of this.canvases) canvas.show(frame);
  }

  private listenForPicks() {
    const { viewer, options } = this;
    viewer.addHandler('canvas-click', ({ quick, position }) => {
      if (quick) options.onPick(viewer.viewport.pointFromPixel(position, true));
    });
    viewer.addHandler('canvas-key', (event) => {
      const { key } = event.originalEvent;
      if (key === 'Enter') options.onPick(this.position);
      event.preventDefaultAction = TURNING_KEYS.includes(key.toLowerCase());
    });
  }
}
