import type { BagOptions } from '../bags/options.js';
import { SlidebagError } from '../base/errors.js';
import { LIMITS } from '../base/limits.js';
import { readBag } from '../catalog/records/bag-status.js';
import type { BagRow } from '../catalog/rows.js';
import { elementCount, type TensorInfo } from '../formats/dtype.js';
import type { Numbers } from '../formats/numbers.js';
import type { Service } from './service.js';

function nested(values: Numbers, [size, ...inner]: number[]): unknown[] {
  if (inner.length === 0)
    return Array.from(values, (value) => (Number.isFinite(value) ? value : String(value)));
  const step = elementCount(inner);
  return Array.from({ length: size! }, (_, index) =>
    nested(values.subarray(index * step, (index + 1) * step), inner),
  );
}

export async function readInline(
  { catalog, bags, annotations }: Service,
  row: BagRow,
  tensor: string,
  options: BagOptions,
  charge: (count: number) => void,
): Promise<TensorInfo & { values: unknown }> {
  const admit = (count: number): void => {
    if (count <= LIMITS.inlineValues) return charge(count);
    throw new SlidebagError(
      'LIMIT_EXCEEDED',
      `${count} values of ${row.name} were asked for inline, and the limit is ${LIMITS.inlineValues}.`,
      'Select rows, or fetch the url.',
    );
  };
  const covered = await annotations.coverage(catalog.db, [row], options);
  const { numbers, ...info } = await readBag(catalog, row, (bag) =>
    bags.values({ name: bag.name, bags: [bag], joined: false, options, covered }, tensor, admit),
  );
  return { ...info, values: nested(numbers, info.shape) };
}
