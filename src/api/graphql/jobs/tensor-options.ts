import { InputType, Int } from 'type-graphql';
import type { TensorOptions } from '../../../layouts/tensors/options.js';
import { Optional } from '../decorators.js';

@InputType('TensorOptions', {
  description:
    'What files of tensors do not make clear by themselves. A source remembers these, and null takes one back.',
})
export class TensorOptionsInput implements TensorOptions {
  @Optional(() => String, 'The tensor or column of features.')
  featuresKey?: string;

  @Optional(
    () => String,
    'The tensor, the two columns as "x,y", or the folder or file of coordinates. Or "none".',
  )
  coordsKey?: string;

  @Optional(() => String, 'The list, column or file that names the slide of each row. Or "none".')
  idsKey?: string;

  @Optional(() => String, 'What the first axis counts: "patches", "regions" or "slides".')
  rows?: TensorOptions['rows'];

  @Optional(() => String, 'What names a slide: "file", "folder" or "key".')
  slideFrom?: TensorOptions['slideFrom'];

  @Optional(() => Int, 'How many columns in front of the features are positions.')
  positionColumns?: number;

  @Optional(() => Int, "The row of each slide's matrix that is its vector. -1 is the last.")
  layer?: number;

  @Optional(
    () => String,
    'The side of a patch, where the files do not state it: "512px" at level 0, "256px@20x" or "128um".',
  )
  patchSide?: string;

  @Optional(
    () => String,
    'The unit of the coordinates, where the files do not state it: "px" at level 0, "4px", "px@20x", "um" or "grid".',
  )
  coordsUnit?: string;
}

/** An import takes an option back when it is empty. */
export const withNullsEmptied = (input?: TensorOptionsInput): TensorOptions =>
  Object.fromEntries(Object.entries(input ?? {}).map(([name, value]) => [name, value === null ? '' : value]));
