import quickselect from 'quickselect';
import { workerEntry } from '../../base/worker-entry.js';

export interface PatchMatch {
  row: number;
  similarity: number;
}

const tasks = {
  /** `block` holds float32 vectors of length 1. Gives their number. One of zeros has no cosine, and gets NaN. */
  compare({
    block,
    query,
    target,
  }: {
    block: Uint8Array;
    query: Float32Array;
    target: Float64Array;
  }): number {
    const values = new Float32Array(block.buffer, block.byteOffset, block.length / 4);
    const width = query.length;
    const rows = values.length / width;
    for (let row = 0; row < rows; row++) {
      const vector = values.subarray(row * width, (row + 1) * width);
      let product = 0;
      for (let at = 0; at < width; at++) product += vector[at]! * query[at]!;
      const hasDirection = product !== 0 || vector.some(Boolean);
      target[row] = hasDirection ? Math.max(-1, Math.min(1, product)) : NaN;
    }
    return rows;
  },

  /** Ties go by row. */
  highest({ cosines, count }: { cosines: Float64Array; count: number }): PatchMatch[] {
    const rows = [...cosines.keys()].filter((row) => !Number.isNaN(cosines[row]));
    const order = (left: number, right: number): number => cosines[right]! - cosines[left]! || left - right;
    if (count < rows.length) quickselect(rows, count, 0, rows.length - 1, order);
    return rows
      .slice(0, count)
      .sort(order)
      .map((row) => ({ row, similarity: cosines[row]! }));
  },
};

export type PatchTasks = typeof tasks;
export default workerEntry(tasks);
