import { refusingLinks, requireAsImported, unchangedStamps, type BagLocation } from '../bags/location.js';
import { decodeNumbers } from '../formats/numbers.js';
import { eachBlock, type TensorFile } from '../formats/tensor-file.js';
import { withTensorFile } from '../layouts/tensor-formats.js';
import { workerEntry } from '../worker-entry.js';

/** All arrays are shared with the caller. */
export interface Matrix {
  width: number;
  values: Float32Array;
  /** Each row's length. NaN for a row that could not be read, or is not finite. */
  norms: Float64Array;
}

const lengthOf = (values: Float32Array): number =>
  Math.sqrt(values.reduce((total, value) => total + value * value, 0));

/** Four rows at a time, which keeps four independent sums in registers and reads the query once for all. */
function dotProducts(
  values: Float32Array,
  query: Float64Array,
  start: number,
  end: number,
  target: Float64Array,
): void {
  const width = query.length;
  for (let row = start; row < end; row += 4) {
    const first = row * width;
    const second = Math.min(row + 1, end - 1) * width;
    const third = Math.min(row + 2, end - 1) * width;
    const fourth = Math.min(row + 3, end - 1) * width;
    let a = 0,
      b = 0,
      c = 0,
      d = 0;
    for (let column = 0; column < width; column++) {
      const weight = query[column]!;
      a += values[first + column]! * weight;
      b += values[second + column]! * weight;
      c += values[third + column]! * weight;
      d += values[fourth + column]! * weight;
    }
    target[row] = a;
    if (row + 1 < end) target[row + 1] = b;
    if (row + 2 < end) target[row + 2] = c;
    if (row + 3 < end) target[row + 3] = d;
  }
}

const tasks = {
  /** The bags of one entry share a file. */
  async load({
    matrix: { width, values, norms },
    files,
  }: {
    matrix: Matrix;
    files: { row: number; location: BagLocation }[][];
  }): Promise<void> {
    for (const bags of files) {
      const [first] = bags[0]!.location.tensors;
      const readAll = (file: TensorFile): void => {
        for (const { row, location } of bags) {
          const [tensor] = location.tensors;
          requireAsImported(file, tensor);
          const blocks: Uint8Array[] = [];
          eachBlock(file, tensor, (block) => blocks.push(new Uint8Array(block)));
          values.set(decodeNumbers(new Uint8Array(Buffer.concat(blocks)), tensor.dtype), row * width);
          const norm = lengthOf(values.subarray(row * width, (row + 1) * width));
          norms[row] = Number.isFinite(norm) ? norm : NaN;
        }
      };
      try {
        await withTensorFile(first, first.path, refusingLinks(first.path), readAll);
        unchangedStamps(bags[0]!.location.files);
      } catch {
        for (const { row } of bags) norms[row] = NaN;
      }
    }
  },

  multiply({
    values,
    query,
    start,
    end,
    target,
  }: {
    values: Float32Array;
    query: Float64Array;
    start: number;
    end: number;
    target: Float64Array;
  }): void {
    dotProducts(values, query, start, end, target);
  },
};

export type SimilarTasks = typeof tasks;

export default workerEntry(tasks);
