/* One class of one slide, whether it was drawn as outlines or painted as a mask. */
import type { AnnotationClass } from '../../domain/annotations.js';
import type { Point, Polygon } from '../../domain/polygons.js';
import type { StoredTensor } from '../../domain/records.js';
import type { Size } from '../../formats/slide/slide.js';
import type { Overlap, Squares } from './overlap.js';

/** It crosses threads. */
export interface ClassInFile {
  file: StoredTensor;
  definition: Pick<AnnotationClass, 'name' | 'groups' | 'cut'>;
  /** Of the slide file, if that is imported. */
  slideSize?: Size;
  /** Lines and points are left out. */
  areasOnly?: boolean;
}

/** It starts at the slide's corner, and has 1 where the centre of a pixel lies in the class. */
export interface Raster extends Size {
  pixels: Uint8Array;
}

export interface Shapes {
  polygons: Polygon[];
  /** Lines and single points. */
  marks: Point[][];
}

export interface Area {
  overlap(squares: Squares): Promise<Overlap>;
  /** `pixel` is the side of each, in pixels of level 0. It reaches at least as far as the class. */
  raster(pixel: number): Promise<Raster>;
  shapes(): Promise<Shapes>;
}
