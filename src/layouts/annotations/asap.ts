/* ASAP's XML, in which CAMELYON's outlines are published. */
import sax from 'sax';
import { SlidebagError, unsupported } from '../../base/errors.js';
import { type Outline, UNCLASSIFIED } from '../../domain/annotations.js';
import type { Point } from '../../domain/polygons.js';
import { vertexChecker } from './vertices.js';

const AREAS = ['polygon', 'rectangle', 'spline'];
const POINTS = ['dot', 'pointset'];
const LINES = ['measurement'];

interface Drawn {
  name: string;
  type: string;
  group: string;
  points: { order: number; point: Point }[];
}

export const isAsap = (text: string): boolean => /<\s*ASAP_Annotations/.test(text);

/** ASAP writes numbers in the user's locale. */
const numberIn = (text = ''): number =>
  /^\s*[-+]?(\d+[.,]?\d*|[.,]\d+)(e[-+]?\d+)?\s*$/i.test(text) ? Number(text.replace(',', '.')) : NaN;

function groupIn(text = ''): string | undefined {
  const group = text.trim();
  return group === '' || group === 'None' ? undefined : group;
}

function outlineOf({ name, type, group, points }: Drawn, parents: Map<string, string>): Outline {
  const groups = [group];
  for (let at = parents.get(group); at && !groups.includes(at); at = parents.get(at)) groups.push(at);
  const isNumbered = points.every(({ order }) => !Number.isNaN(order));
  const ordered = isNumbered ? points.toSorted((left, right) => left.order - right.order) : points;
  const ring = ordered.map(({ point }) => point);
  const kind = type.toLowerCase();
  if (![...AREAS, ...POINTS, ...LINES].includes(kind) && ring.length > 0)
    throw unsupported(
      `${name} has the type "${type}".`,
      'Make it a Polygon, Rectangle, Spline, Dot or PointSet.',
    );
  return {
    ...{ name, groups },
    polygons: AREAS.includes(kind) ? [[ring]] : [],
    marks: POINTS.includes(kind) ? ring.map((point) => [point]) : LINES.includes(kind) ? [ring] : [],
  };
}

export function parseAsap(text: string): Outline[] {
  const parser = sax.parser(true);
  const [drawn, parents, vertex] = [[] as Drawn[], new Map<string, string>(), vertexChecker()];
  const line = (): number => parser.line + 1;
  parser.onerror = ({ message }) => {
    throw new SlidebagError(
      'FILE_UNREADABLE',
      `The XML is cut short or malformed at line ${line()} (${message.split('\n')[0]}).`,
      'Copy or export the file again, then import again.',
    );
  };
  parser.onopentag = (tag) => {
    const {
      Name,
      Type = '',
      PartOfGroup,
      Order,
      X,
      Y,
    } = tag.attributes as Record<string, string | undefined>;
    const [group, last] = [groupIn(PartOfGroup), drawn.at(-1)];
    if (tag.name === 'Annotation') {
      const name = `${Name ? `"${Name}"` : 'The annotation'} at line ${line()}`;
      drawn.push({ name, type: Type, group: group ?? UNCLASSIFIED, points: [] });
    } else if (tag.name === 'Coordinate' && last) {
      const point = vertex(numberIn(X), numberIn(Y), () => `Line ${line()}`);
      last.points.push({ point, order: numberIn(Order) });
    } else if (tag.name === 'Group' && Name && group) parents.set(Name.trim(), group);
  };
  parser.write(text.trimStart()).close();
  return drawn.map((each) => outlineOf(each, parents));
}
