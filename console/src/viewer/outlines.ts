/* Annotations, from GeoJSON to a layer. */
import type { Frame, Layer } from './overlay';
import { type Box, unionOf } from './places';

type Pair = [x: number, y: number];

type Geometry =
  | { type: 'Point'; coordinates: Pair }
  | { type: 'MultiPoint' | 'LineString'; coordinates: Pair[] }
  | { type: 'Polygon' | 'MultiLineString'; coordinates: Pair[][] }
  | { type: 'MultiPolygon'; coordinates: Pair[][][] };

export interface FeatureCollection {
  features: { geometry: Geometry; properties: { classification?: { name: string; color?: number[] } } }[];
}

interface Shape {
  kind: 'area' | 'line' | 'point';
  /** x and y in turn. Of an area, the first is its outside, and the others are holes. */
  paths: Float64Array[];
  box: Box;
}

export interface OutlineClass {
  name: string;
  colour: string;
  shapes: Shape[];
}

const UNCLASSIFIED = { name: 'Unclassified', color: [0, 170, 90] };
/** On the screen. */
const [LEAST_STEP, LEAST_SHAPE, LEAST_EDGED, MARGIN, POINT_RADIUS] = [1.5, 3, 24, 8, 4];
const FILL_OPACITY = 0.16;

function shapeOf(kind: Shape['kind'], lists: Pair[][]): Shape {
  let [left, top, right, bottom] = [Infinity, Infinity, -Infinity, -Infinity];
  const paths = lists.map((pairs) => {
    const path = new Float64Array(2 * pairs.length);
    pairs.forEach(([x, y], index) => {
      path[2 * index] = x;
      path[2 * index + 1] = y;
      left = Math.min(left, x);
      top = Math.min(top, y);
      right = Math.max(right, x);
      bottom = Math.max(bottom, y);
    });
    return path;
  });
  return { kind, paths, box: { x: left, y: top, width: right - left, height: bottom - top } };
}

function shapesOf({ type, coordinates }: Geometry): Shape[] {
  switch (type) {
    case 'Point':
      return [shapeOf('point', [[coordinates]])];
    case 'MultiPoint':
      return coordinates.map((pair) => shapeOf('point', [[pair]]));
    case 'LineString':
      return [shapeOf('line', [coordinates])];
    case 'MultiLineString':
      return [shapeOf('line', coordinates)];
    case 'Polygon':
      return [shapeOf('area', coordinates)];
    case 'MultiPolygon':
      return coordinates.map((rings) => shapeOf('area', rings));
  }
}

export function classesOf({ features }: FeatureCollection): OutlineClass[] {
  const classes = new Map<string, OutlineClass>();
  for (const { geometry, properties } of features) {
    const { name, color = UNCLASSIFIED.color } = properties.classification ?? UNCLASSIFIED;
    const known = classes.get(name) ?? { name, colour: `rgb(${color.join()})`, shapes: [] };
    classes.set(name, known);
    for (const shape of shapesOf(geometry)) known.shapes.push(shape);
  }
  return [...classes.values()];
}

export const boxAroundOutlines = (classes: OutlineClass[]) =>
  unionOf(classes.flatMap(({ shapes }) => shapes.map(({ box }) => box)));

/** Leaves out the corners that are too near the last to be seen, or in the middle of a run beyond one edge of the frame. */
function trace(context: CanvasRenderingContext2D, path: Float64Array, frame: Frame) {
  const { zoom, width, height } = frame;
  const xAt = (at: number) => (path[at]! - frame.x) * zoom;
  const yAt = (at: number) => (path[at + 1]! - frame.y) * zoom;
  const edgesPassed = (x: number, y: number) =>
    (x < -MARGIN ? 1 : x > width + MARGIN ? 2 : 0) | (y < -MARGIN ? 4 : y > height + MARGIN ? 8 : 0);
  let [lastX, lastY] = [xAt(0), yAt(0)];
  context.moveTo(lastX, lastY);
  for (let at = 2; at < path.length; at += 2) {
    const x = xAt(at);
    const y = yAt(at);
    if (at < path.length - 2) {
      if (Math.abs(x - lastX) + Math.abs(y - lastY) < LEAST_STEP) continue;
      if (edgesPassed(lastX, lastY) & edgesPassed(x, y) & edgesPassed(xAt(at + 2), yAt(at + 2))) continue;
    }
    context.lineTo((lastX = x), (lastY = y));
  }
}

function draw(
  context: CanvasRenderingContext2D,
  shape: Shape,
  frame: Frame,
  colour: string,
  isFilled: boolean,
) {
  const { kind, paths, box } = shape;
  const [left, top] = [(box.x - frame.x) * frame.zoom, (box.y - frame.y) * frame.zoom];
  const [width, height] = [box.width * frame.zoom, box.height * frame.zoom];
  if (left > frame.width + MARGIN || top > frame.height + MARGIN) return;
  if (left + width < -MARGIN || top + height < -MARGIN) return;
  if (kind !== 'point' && Math.max(width, height) < LEAST_SHAPE)
    return context.fillRect(
      left + (width - LEAST_SHAPE) / 2,
      top + (height - LEAST_SHAPE) / 2,
      LEAST_SHAPE,
      LEAST_SHAPE,
    );
  context.beginPath();
  if (kind === 'point') context.arc(left, top, POINT_RADIUS, 0, 2 * Math.PI);
  else for (const path of paths) trace(context, path, frame);
  if (kind === 'area' && isFilled) {
    context.globalAlpha = FILL_OPACITY;
    context.fill('evenodd');
    context.globalAlpha = 1;
  }
  // The pale edge keeps a line visible on any colour, but would drown a small shape.
  const isEdged = kind === 'point' || Math.max(width, height) >= LEAST_EDGED;
  if (isEdged) Object.assign(context, { lineWidth: 4, strokeStyle: '#ffffffb0' }).stroke();
  Object.assign(context, { lineWidth: isEdged ? 2 : 1, strokeStyle: colour }).stroke();
}

/** A fill would falsify the colours of a heatmap. */
export const outlineLayer = (classes: OutlineClass[], isFilled: boolean): Layer => ({
  name: 'outlines',
  paint(context, frame) {
    context.lineJoin = 'bevel';
    for (const { colour, shapes } of classes) {
      context.fillStyle = colour;
      for (const shape of shapes) draw(context, shape, frame, colour, isFilled);
    }
  },
});
