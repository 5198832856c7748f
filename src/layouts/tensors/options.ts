import { badRequest } from '../../base/errors.js';
import { type GivenGeometry, validateGivenGeometry } from '../../domain/lengths.js';

const ROWS = ['patches', 'regions', 'slides'] as const;
const SLIDE_FROM = ['file', 'folder', 'key'] as const;

/** As the value of `coordsKey` or `idsKey`: there are none. */
export const NONE = 'none';

/** What files of tensors do not make clear by themselves. */
export interface TensorOptions extends GivenGeometry {
  featuresKey?: string;
  /** A tensor, two columns as "x,y", or the name of the folder or file that holds them. */
  coordsKey?: string;
  /** A list or column, or the name of a file beside the features. */
  idsKey?: string;
  rows?: (typeof ROWS)[number];
  slideFrom?: (typeof SLIDE_FROM)[number];
  positionColumns?: number;
  /** The row of each slide's matrix that is its vector. -1 is the last. */
  layer?: number;
}

export const tensorOptionsIn = (options: TensorOptions): TensorOptions => {
  const { featuresKey, coordsKey, idsKey, rows, slideFrom, positionColumns, layer, patchSide, coordsUnit } =
    options;
  return { featuresKey, coordsKey, idsKey, rows, slideFrom, positionColumns, layer, patchSide, coordsUnit };
};

export const rulesOutNames = ({ idsKey, rows }: TensorOptions): boolean =>
  idsKey === NONE || (!idsKey && !!rows && rows !== 'slides');

/** An empty value, which takes a flag back, is always allowed. */
export function validateTensorOptions(options: TensorOptions): void {
  const { rows, slideFrom, positionColumns, layer } = options;
  validateGivenGeometry(options);
  if (rows && !ROWS.includes(rows))
    throw badRequest(`Rows cannot be "${rows}".`, `Use one of ${ROWS.join(', ')}.`);
  if (slideFrom && !SLIDE_FROM.includes(slideFrom))
    throw badRequest(`A slide cannot be named from "${slideFrom}".`, `Use one of ${SLIDE_FROM.join(', ')}.`);
  if (!/^\d*$/.test(String(positionColumns ?? '')))
    throw badRequest('The number of position columns is a whole number, from 0.');
  if (!/^(-?\d+)?$/.test(String(layer ?? '')))
    throw badRequest('The layer is a whole number.', 'Use -1 for the last.');
}
