import { join } from 'node:path';
import { safetensorsHeader } from '../../src/formats/safetensors.js';
import { put } from './files.js';

export const box = (left, top, right, bottom) => [
  [left, top],
  [right, top],
  [right, bottom],
  [left, bottom],
];

/** Each outline is a group, its points, and perhaps its type. */
export function asap(outlines, groups = '') {
  const annotations = outlines.map(([group, points, type = 'Polygon'], index) =>
    [
      `<Annotation Name="Annotation ${index}" Type="${type}" PartOfGroup="${group}"><Coordinates>`,
      ...points.map(([x, y], order) => `<Coordinate Order="${order}" X="${x}" Y="${y}" />`),
      '</Coordinates></Annotation>',
    ].join('\n'),
  );
  const body = `<Annotations>\n${annotations.join('\n')}\n</Annotations><AnnotationGroups>${groups}</AnnotationGroups>`;
  return `<?xml version="1.0"?>\n<ASAP_Annotations>${body}</ASAP_Annotations>\n`;
}

export const polygon = (...rings) => ({
  type: 'Polygon',
  coordinates: rings.map((ring) => [...ring, ring[0]]),
});

export const feature = (name, geometry) => ({
  type: 'Feature',
  geometry,
  properties: { classification: { name } },
});

/** A bag with these corners. Its file does not state the size of a patch. */
export function putBag(folder, name, corners) {
  const [coords, features] = [Float32Array.from(corners.flat()), new Float32Array(4 * corners.length)];
  const header = safetensorsHeader(
    [
      { name: 'features', dtype: 'float32', shape: [corners.length, 4] },
      { name: 'coords', dtype: 'float32', shape: [corners.length, 2] },
    ],
    {},
  );
  const bytes = [features.map((_, at) => at >> 2), coords].map(({ buffer }) => Buffer.from(buffer));
  return put(join(folder, `${name}.safetensors`), Buffer.concat([header, ...bytes]));
}
