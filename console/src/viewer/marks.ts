import type { Layer } from './overlay';
import type { Square } from './places';

/** On the screen, so that a mark can be found in a view of the whole slide. */
const LEAST_SIDE = 10;
const LEAST_WINDOW = 100;
const LABEL_SIDE = 16;

/** Seen from near, the chosen patch keeps its own colours. */
export const withWindow = (layer: Layer, { x, y, side }: Square): Layer => ({
  ...layer,
  paint(context, frame) {
    layer.paint(context, frame);
    const { zoom } = frame;
    if (side * zoom >= LEAST_WINDOW)
      context.clearRect((x - frame.x) * zoom, (y - frame.y) * zoom, side * zoom, side * zoom);
  },
});

/** Frames the chosen patch, and numbers those that are like it. */
export const markLayer = (chosen: Square, similar: Square[]): Layer => ({
  name: 'marks',
  paint(context, { x, y, zoom }) {
    const frame = (square: Square, width: number) => {
      const side = Math.max(LEAST_SIDE, square.side * zoom);
      const left = (square.x + square.side / 2 - x) * zoom - side / 2;
      const top = (square.y + square.side / 2 - y) * zoom - side / 2;
      Object.assign(context, { lineWidth: width + 2, strokeStyle: 'white' }).strokeRect(
        left,
        top,
        side,
        side,
      );
      Object.assign(context, { lineWidth: width, strokeStyle: 'black' }).strokeRect(left, top, side, side);
      return side > 2 * LABEL_SIDE ? { left, top } : undefined;
    };
    Object.assign(context, {
      font: '600 11px system-ui, sans-serif',
      textAlign: 'center',
      textBaseline: 'middle',
    });
    similar.forEach((square, index) => {
      const corner = frame(square, 1);
      if (!corner) return;
      context.fillStyle = 'black';
      context.fillRect(corner.left, corner.top, LABEL_SIDE, LABEL_SIDE);
      context.fillStyle = 'white';
      context.fillText(String(index + 1), corner.left + LABEL_SIDE / 2, corner.top + LABEL_SIDE / 2 + 1);
    });
    frame(chosen, 3);
  },
});
