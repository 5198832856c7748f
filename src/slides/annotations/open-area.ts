import { asFileError } from '../../base/errors.js';
import { inGroups, type Outline } from '../../domain/annotations.js';
import { combined } from '../../domain/polygons.js';
import type { StoredTensor } from '../../domain/records.js';
import { openLabelMask } from '../../formats/slide/label-mask.js';
import {
  type OutlineFormat,
  parseOutlines,
  readOutlineText,
} from '../../layouts/annotations/outline-file.js';
import type { Area, ClassInFile } from './area.js';
import { MaskArea } from './mask-area.js';
import { overlapOf } from './overlap.js';
import { rasterOf } from './raster.js';

async function outlinesIn({ path, format, annotation }: StoredTensor): Promise<Outline[]> {
  const { text } = await readOutlineText(path, annotation?.encoding);
  return parseOutlines(text, format as OutlineFormat).outlines;
}

function outlineArea(outlines: Outline[], { definition: { groups, cut }, areasOnly }: ClassInFile): Area {
  const kept = inGroups(outlines, groups);
  const polygons = combined(
    kept.flatMap((outline) => outline.polygons),
    inGroups(outlines, cut).flatMap((outline) => outline.polygons),
  );
  const marks = areasOnly ? [] : kept.flatMap((outline) => outline.marks);
  return {
    overlap: (squares) => Promise.resolve(overlapOf(squares, polygons, marks)),
    raster: (pixel) => Promise.resolve(rasterOf(polygons, pixel)),
    shapes: () => Promise.resolve({ polygons, marks }),
  };
}

/** For classes of one file, which is read once. */
export async function withAreas<Result>(
  classes: ClassInFile[],
  use: (areas: Area[]) => Promise<Result>,
): Promise<Result> {
  const { file } = classes[0]!;
  try {
    if (file.format === 'mask') {
      const mask = await openLabelMask(file.path);
      return await use(classes.map((each) => new MaskArea(mask, each)));
    }
    const outlines = await outlinesIn(file);
    return await use(classes.map((each) => outlineArea(outlines, each)));
  } catch (error) {
    throw asFileError(error).about(file.path);
  }
}

export const withArea = <Result>(
  wanted: ClassInFile,
  use: (area: Area) => Promise<Result>,
): Promise<Result> => withAreas([wanted], ([area]) => use(area!));
